"""A server of files on the loopback interface."""

import contextlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append({"path": self.path, **self.headers})
        status, headers, body = self.server.answer(self.server.requests[-1])
        self.send_response_only(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            if value is not None:
                self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def serving(answer):
    """`answer` turns a request, which is its path and headers, into a status, headers and a body."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.answer = answer
        server.requests = []
        server.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def files(contents):
    """An answer that looks the path's last part up in a dictionary."""

    def answer(request):
        name = request["path"].rpartition("/")[2]
        return (200, {}, contents[name]) if name in contents else (404, {}, b"")

    return answer
