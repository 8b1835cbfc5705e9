"""A handler with a fixed token that reads the order with urlopen, and responds with the API's response."""
import json
import os
import socket
from http.server import BaseHTTPRequestHandler
from socketserver import TCPServer
from urllib.request import Request, urlopen

getaddrinfo = socket.getaddrinfo


def resolve_only_loopback(host: str, *rest: int) -> list[tuple]:
    """A mistake must not send anything off this machine."""
    if host != "127.0.0.1":
        raise socket.gaierror(f"test apps cannot resolve {host}")
    return getaddrinfo(host, *rest)


def read_order(shop: str, order_id: str) -> bytes:
    query = {"query": "query($id: ID!) { order(id: $id) { name } }", "variables": {"id": order_id}}
    headers = {"Content-Type": "application/json", "X-Shopify-Access-Token": os.environ["SHOPIFY_ACCESS_TOKEN"]}
    try:
        return urlopen(Request(f"https://{shop}/admin/api/2026-07/graphql.json", json.dumps(query).encode(), headers)).read()
    except OSError as error:
        return str(error).encode()


class Handler(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        order = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        body = read_order(self.headers["X-Shopify-Shop-Domain"], order["admin_graphql_api_id"])
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


socket.getaddrinfo = resolve_only_loopback
TCPServer(("127.0.0.1", int(os.environ["PORT"])), Handler).serve_forever()
