"""Imports a file into a project, and prints what is left to do for each device. It needs only the standard library.

    python3 examples/migrate.py http://127.0.0.1:6245 default plant.cfg
"""

import json
import os
import sys
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import ProxyHandler, Request, build_opener


def call(url, body=None):
    headers = {"Prefer": "wait=600"}
    if os.environ.get("FIELDFRAME_TOKEN"):
        headers["Authorization"] = "Bearer " + os.environ["FIELDFRAME_TOKEN"]
    try:
        # The token is for the service, and not for a proxy.
        with build_opener(ProxyHandler({})).open(Request(url, body, headers)) as response:
            return json.load(response)
    except HTTPError as error:
        sys.exit("{detail} [{code}]".format(**json.load(error)))


def main(service, project, path):
    base = f"{service}/v1/projects/{quote(project)}"
    job = call(f"{base}/imports?filename={quote(Path(path).name)}", Path(path).read_bytes())
    if job["state"] != "done":
        sys.exit(job.get("error", {}).get("detail", "The import is still running."))
    for device in call(f"{base}/migration-report")["devices"]:
        print(device.get("address"), device.get("tag", ""), device["dtm"], device["nextStep"], sep="\t")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
