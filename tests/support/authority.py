"""A time-stamping authority on loopback, which answers with `openssl ts`."""

import subprocess
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

CONFIG = """
[tsa]
default_tsa = test
[test]
serial = serial
signer_cert = signer.pem
signer_key = signer.key
signer_digest = sha256
default_policy = 1.2.3.4
digests = sha256
ess_cert_id_alg = sha256
"""
NEW = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"


def openssl(folder, command, **options):
    return subprocess.run(
        ["openssl", *command.split()], cwd=folder, capture_output=True, check=True, **options
    )


def make_root(folder, name):
    openssl(folder, f"{NEW} -subj /CN={name} -keyout {name}.key -out {name}.pem")
    return folder / f"{name}.pem"


class Authority(HTTPServer):
    """Set `answer` to a status and a body, to have it given in place of a stamp."""

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.folder, self.root, self.answer, self.asked = folder, make_root(folder, "root"), None, []
        self.url = f"http://127.0.0.1:{self.server_port}/stamp"
        (folder / "tsa.cnf").write_text(CONFIG)
        openssl(
            folder,
            f"{NEW} -subj /CN=Stamper -keyout signer.key -out signer.pem -CA root.pem -CAkey root.key "
            "-addext extendedKeyUsage=critical,timeStamping -addext basicConstraints=critical,CA:false",
        )

    def reply_to(self, query):
        (self.folder / "query").write_bytes(query)
        return openssl(self.folder, "ts -reply -config tsa.cnf -queryfile query").stdout


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        query = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.asked.append(self.headers)
        status, body = self.server.answer or (200, self.server.reply_to(query))
        self.send_response(status)
        self.send_header("Location", self.server.url)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def running_authority(folder):
    with Authority(folder) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
