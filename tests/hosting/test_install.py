"""An installed forceid finds its dashboard, with no checkout in sight."""

import os
import subprocess
import sys

import pytest

from tests.hosting.processes import ROOT

pytestmark = pytest.mark.no_kernels

# Through Flask's test client, since a real start would compile every kernel again.
VISIT = """
import os, re, sys
from forceid.hosting.server import load_dashboard

client = load_dashboard().test_client()
for name in ("forceid", "app", "callbacks", "layouts"):
    assert sys.modules[name].__file__.startswith(os.environ["PYTHONPATH"]), name
linked = re.findall(r'(?:src|href)="(/[^"]+)"', client.get("/").text)
assert any("jobs.js" in address for address in linked)
for address in ["/_dash-layout", *linked, *sys.argv[1:]]:
    assert client.get(address).status_code == 200, address
os._exit(0)
"""


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def pip(command, *arguments):
    python("-m", "pip", command, "--no-deps", "--no-build-isolation", "--no-index", *arguments)


def wheel(folder):
    pip("wheel", "--wheel-dir", folder, ROOT)
    files = [path for path in (ROOT / "assets").rglob("*") if path.is_file()]
    return next(folder.glob("*.whl")), [f"/{path.relative_to(ROOT).as_posix()}" for path in files]


def git_url(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}", []


@pytest.mark.parametrize("source", [wheel, git_url])
def test_install_adds_one_package_that_serves_the_dashboard(source, tmp_path, configure):
    requirement, assets = source(tmp_path)
    site = tmp_path / "site"
    pip("install", "--target", site, requirement)
    assert {path.name for path in site.iterdir() if not path.suffix} == {"bin", "forceid"}
    python("-c", VISIT, *assets, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(site)})
