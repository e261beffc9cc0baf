"""`python -m benchmarks [NAME...]` runs each benchmark in a process of its own."""

import subprocess
import sys
from pathlib import Path

names = sys.argv[1:] or sorted(
    path.stem
    for path in Path(__file__).parent.glob("[!_]*.py")
    if 'if __name__ == "__main__"' in path.read_text("utf-8")
)
failed = []
for name in names:
    print(f"## {name}\n", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
        failed.append(name)
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
