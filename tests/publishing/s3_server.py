"""moto on loopback, which fails on request as S3 does. Run as a program, it prints its port.

POST /_faults takes a list of {"method", "match", "status", "times"}, and returns the requests since
the last such call. `match` is sought in the path and the query. A fault of the method DELETE also
holds for the keys of a batch, which S3 answers with 200 and a list of those that it has refused.
"""

import json
import logging
import re
from io import BytesIO
from math import inf
from urllib.parse import unquote

from moto.server import create_backend_app
from werkzeug import Request, Response
from werkzeug.serving import make_server

CODES = {403: "AccessDenied", 500: "InternalError"}
moto, faults, requests = create_backend_app("s3"), [], []


def status_for(method, target):
    for fault in faults:
        if fault["method"] == method and re.search(fault["match"], target):
            fault["times"] = fault.get("times", inf) - 1
            if fault["times"] >= 0:
                return fault["status"]
    return None


def error(status, key=""):
    return f"<Error>{key}<Code>{CODES[status]}</Code><Message>{CODES[status]}</Message></Error>"


def delete_batch(request):
    body, refused = request.get_data(as_text=True), ""
    for entry, element, key in re.findall(r"(<Object>(<Key>(.*?)</Key>)</Object>)", body):
        if status := status_for("DELETE", key):
            body, refused = body.replace(entry, ""), refused + error(status, element)
    if "<Object>" in body:
        rest = {"wsgi.input": BytesIO(body.encode()), "CONTENT_LENGTH": str(len(body.encode()))}
        Response.from_app(moto, request.environ | rest, buffered=True)
    return Response(f"<DeleteResult>{refused}</DeleteResult>", content_type="application/xml")


def answer(request):
    if request.path == "/_faults":
        faults[:], so_far = request.get_json(), list(requests)
        requests.clear()
        return Response(json.dumps(so_far))
    target = unquote(request.full_path).removesuffix("?")
    requests.append(f"{request.method} {target}")
    if "delete" in request.args:
        return delete_batch(request)
    if status := status_for(request.method, target):
        return Response(error(status), status, content_type="application/xml")
    return moto


if __name__ == "__main__":
    logging.disable()
    # One request at a time, so that a dead publisher's last lands before anyone looks.
    server = make_server("127.0.0.1", 0, lambda env, start: answer(Request(env, False))(env, start))
    print(server.port, flush=True)
    server.serve_forever()
