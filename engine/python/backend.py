"""The build backend: maturin, with a FLINT for any x86-64 processor and with the two commands in the wheel."""

import json
import os
import platform
import shutil
import subprocess
from pathlib import Path
from typing import Any

import maturin

ROOT = Path(__file__).resolve().parents[2]
COMMANDS = ("ratchain", "ratchain-lab")


def gather_licences() -> None:
    """The LGPL asks that its text and the GPL's go with a binary. gmp-mpfr-sys, which we link, carries both."""
    command = ["cargo", "metadata", "--locked", "--format-version=1"]
    packages = json.loads(subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout)["packages"]
    crate = next(Path(package["manifest_path"]).parent for package in packages if package["name"] == "gmp-mpfr-sys")
    folder = ROOT / "target/licences"
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("LGPL", "GPL"):
        shutil.copyfile(crate / f"LICENSE-{name}.md", folder / f"{name}-3.md")


def build_wheel(wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None) -> str:
    os.environ.pop("CFLAGS", None)
    os.environ["CPPFLAGS"] = "-fPIC"
    # The programs must not take in the C library of the machine that builds them.
    os.environ["RATCHAIN_DYNAMIC"] = "1"
    if (platform.system(), platform.machine()) == ("Linux", "x86_64"):
        os.environ.setdefault("build_alias", "x86_64-pc-linux-gnu")
        if subprocess.run([ROOT / ".ci/install-packages", "--check", "build"], check=False).returncode != 0:
            raise SystemExit("ratchain cannot be built without these packages")
    target = Path(os.environ.setdefault("CARGO_TARGET_DIR", str(ROOT / "target/portable")))
    manifest = ROOT / "engine/python/commands/Cargo.toml"
    subprocess.run(["cargo", "build", "--release", "--locked", "--manifest-path", manifest], cwd=ROOT, check=True)
    scripts = ROOT / "target/wheel.data/scripts"
    scripts.mkdir(parents=True, exist_ok=True)
    for name in COMMANDS:
        shutil.copy(target / "release" / name, scripts)
    gather_licences()
    # The tag then names the oldest glibc that the wheel runs on.
    settings = {"maturin.build-args": "--compatibility pypi"} if platform.system() == "Linux" else {}
    return str(maturin.build_wheel(wheel_directory, settings | (config_settings or {}), metadata_directory))


def build_sdist(sdist_directory: str, config_settings: Any = None) -> str:
    raise NotImplementedError("ratchain has no source distribution; install the wheel, or from the git URL")
