"""Journey times: from a matrix, an OSRM server or straight lines."""
