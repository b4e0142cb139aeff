"""A private certificate authority, made with the openssl command."""

import ipaddress
import subprocess
from dataclasses import dataclass
from pathlib import Path

from tests.hosting.processes import require


@dataclass(frozen=True)
class Certificate:
    certificate: Path
    key: Path
    authority: Path


class Authority:
    def __init__(self, folder, name):
        self._folder, self._name = folder, name
        self.certificate, self._key = self._make(
            name, ["basicConstraints=critical,CA:TRUE", "keyUsage=critical,keyCertSign"]
        )

    def issue(self, host):
        try:
            kind = ipaddress.ip_address(host) and "IP"
        except ValueError:
            kind = "DNS"
        signer = ("-CA", self.certificate, "-CAkey", self._key)
        files = self._make(f"{self._name}-{host}", [f"subjectAltName={kind}:{host}"], *signer)
        return Certificate(*files, self.certificate)

    def _make(self, name, extensions, *signer):
        certificate, key, config = (self._folder / f"{name}.{end}" for end in ("crt", "key", "cnf"))
        config.write_text("\n".join(["[req]", "distinguished_name=req", "[own]", *extensions]))
        command = [require("openssl"), "req", "-x509", "-config", config, "-extensions", "own"]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "2"]
        command += ["-subj", f"/CN={name}", "-out", certificate, "-keyout", key, *signer]
        subprocess.run(command, check=True, capture_output=True)
        return certificate, key
