"""Flask's dev server, with a sound handler at /sound and one that hashes re-serialised JSON at /dumps."""

import base64
import hmac
import json
import os

from flask import Flask, request
from werkzeug.serving import make_server

app = Flask(__name__)


def verified(body: bytes) -> bool:
    digest = hmac.digest(os.environ["SHOPIFY_API_SECRET"].encode(), body, "sha256")
    return hmac.compare_digest(base64.b64encode(digest), request.headers.get("X-Shopify-Hmac-Sha256", "").encode())


@app.post("/sound")
def sound() -> tuple[str, int]:
    if not verified(request.get_data()):
        return "", 401
    request.get_json()
    return "", 200


@app.post("/dumps")
def dumps() -> tuple[str, int]:
    return "", 200 if verified(json.dumps(request.get_json()).encode()) else 401


server = make_server("127.0.0.1", 0, app, threaded=True)
print(server.port, flush=True)
server.serve_forever()
