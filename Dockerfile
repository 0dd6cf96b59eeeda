FROM python:3.11-slim-bookworm

ENV AIRFLOW_HOME=/opt/airflow \
    NUMBA_CACHE_DIR=/opt/airflow/cache

WORKDIR /usr/src/hhc-cp
COPY . .
RUN pip install --no-cache-dir -c constraints.txt '.[cluster]' \
    && useradd --uid 50000 --gid 0 --home-dir "$AIRFLOW_HOME" airflow \
    && mkdir -p "$AIRFLOW_HOME/logs" "$AIRFLOW_HOME/cache" "$AIRFLOW_HOME/hhc" \
    && cp -r dags plugins "$AIRFLOW_HOME" \
    && chmod -R g+rwX "$AIRFLOW_HOME"

# Compose runs this as the user who owns the inbox. Any user in group 0 will do, and libraries
# that ask for the user's name or home find them here.
ENV HOME=/opt/airflow \
    USER=airflow
USER airflow
WORKDIR /opt/airflow
CMD ["hhc", "--help"]
