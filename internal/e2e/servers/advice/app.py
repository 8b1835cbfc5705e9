"""A frame for the Flask and SQL snippets of docs/drills.md, which the test puts in place of the markers.

Beside this file it keeps a line in "mails" for each delivery that was new, and a copy of each order's row.
"""

import base64
import hmac
import json
import os
import sqlite3
import threading
from datetime import datetime
from pathlib import Path

from flask import Flask, request
from werkzeug.serving import make_server

secret = os.environ["SHOPIFY_API_SECRET"]
app = Flask(__name__)
claim, upsert, _ = """THE_SQL""".split(";")

folder = Path(__file__).parent
(folder / "mails").touch()
lock = threading.Lock()
database = sqlite3.connect(":memory:", check_same_thread=False, isolation_level=None)
database.execute("CREATE TABLE inbox (webhook_id TEXT PRIMARY KEY, body BLOB)")
database.execute("CREATE TABLE orders (id INTEGER PRIMARY KEY, updated_at REAL, status TEXT)")


def enqueue(webhook_id: str, body: bytes) -> None:
    """Does the worker's job at once, so that an error in it fails the delivery."""
    with lock:
        if database.execute(claim, (webhook_id, body)).rowcount == 0 or not body:
            return
        order = json.loads(body)
        email = THE_EMAIL
        updated_at = datetime.fromisoformat(order["updated_at"]).timestamp()
        database.execute(upsert, (order["id"], updated_at, order["financial_status"]))
        row = database.execute("SELECT * FROM orders WHERE id = ?", (order["id"],)).fetchone()
        (folder / "draft").write_text(repr(row))
        (folder / "draft").replace(folder / str(order["id"]))
        with open(folder / "mails", "a", encoding="utf-8") as mails:
            print(email, file=mails)


THE_ROUTE

server = make_server("127.0.0.1", 0, app, threaded=True)
print(server.port, flush=True)
server.serve_forever()
