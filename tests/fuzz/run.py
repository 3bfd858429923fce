"""Coverage-guided fuzzing: python -m tests.fuzz.run TARGET|all --seconds N."""

import argparse
import ast
import math
import re
import resource
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def fuzz(name, folder, seconds):
    """Never returns: libFuzzer ends the process."""
    import atheris

    with atheris.instrument_imports(include=["tipring", "tipring_drivers", "tipring_tools"]):
        from tests.fuzz.targets import TARGETS
    target = TARGETS[name]
    corpus = folder / "corpus"
    corpus.mkdir(exist_ok=True)
    for number, seed in enumerate(target.seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    options = [f"-max_total_time={seconds}", f"-max_len={target.max_len}", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], str(corpus), "-timeout=60", "-print_final_stats=1", *options], target.run)
    atheris.Fuzz()


def function_lines_reached(target, corpus):
    """The share of the lines inside the target's functions that its corpus runs."""
    import coverage

    files = [str(path) for pattern in target.sources for path in ROOT.glob(pattern)]
    meter = coverage.Coverage(data_file=None, include=files, config_file=False)
    with meter.collect():
        for path in corpus.iterdir():
            target.run(path.read_bytes())
    inside = missed = 0
    for file in files:
        _, statements, _, missing, _ = meter.analysis2(file)
        bodies = _function_bodies(Path(file))
        inside += len(bodies.intersection(statements))
        missed += len(bodies.intersection(missing))
    return f"{inside - missed} of {inside} lines"


def _function_bodies(path):
    functions = (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.FunctionDef))
    return {line for node in functions for line in range(node.body[0].lineno, node.end_lineno + 1)}


def _children_cpu():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def supervise(name, target, arguments):
    """Fuzz in child processes and print one line. Says whether the target held."""
    folder = arguments.folder / name
    folder.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-m", __spec__.name, name, "--child", f"--folder={arguments.folder}"]
    before, cpu, runs = _children_cpu(), 0, 0
    while cpu < arguments.seconds:  # libFuzzer counts the wall clock, of which a busy machine gives it less
        with open(folder / "log", "w") as log:
            seconds = f"--seconds={math.ceil(arguments.seconds - cpu)}"
            child = subprocess.run([*command, seconds], cwd=ROOT, stdout=log, stderr=log)
        done = re.search(r"Done (\d+) runs", (folder / "log").read_text(errors="replace"))
        if child.returncode or not done:
            print(f"{name}: FAILED; the cause is in {folder / 'log'} and the input beside it", flush=True)
            return False
        cpu, runs = _children_cpu() - before, runs + int(done[1])
    reached = function_lines_reached(target, folder / "corpus")
    print(f"{name}: {runs:,} executions in {cpu:.0f} s of CPU, {reached}", flush=True)
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target")
    parser.add_argument("--seconds", type=int, default=600, help="of CPU time, for each target")
    parser.add_argument("--folder", type=lambda text: Path(text).resolve(), default=ROOT / "build/fuzz")
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.seconds < 1:
        parser.error("--seconds must be 1 or more")  # libFuzzer takes 0 for no limit
    if arguments.child:
        fuzz(arguments.target, arguments.folder / arguments.target, arguments.seconds)
    from tests.fuzz.targets import TARGETS

    if arguments.target not in (*TARGETS, "all"):
        parser.error(f"the targets are {', '.join(TARGETS)} and all")
    names = TARGETS if arguments.target == "all" else [arguments.target]
    held = [supervise(name, TARGETS[name], arguments) for name in names]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
