import re

import pytest

from tests.micropython.host import REPLY, TEXT, exchange_texts
from tests.peers import ROOT, micropython
from tests.twisted_smsc import TwistedSmsc


def test_every_portable_module_imports():
    names = [
        ".".join(path.relative_to(ROOT / top).with_suffix("").parts).removesuffix(".__init__")
        for top in ("firmware", "drivers")
        for path in sorted((ROOT / top).rglob("*.py"))
        if "_linux" not in path.parts
    ]
    run = micropython("-c", "\n".join(f"import {name}" for name in names), heap="4M")
    assert len(names) > 60 and run.returncode == 0, run.stdout + run.stderr


@pytest.mark.parametrize("kind", ["exchange", "phone"])
def test_the_whole_path_runs_in_the_heap_that_the_docs_state(tmp_path, kind):
    heap = re.search(r"a heap of (\d+) KB", (ROOT / "docs/micropython.md").read_text())[1] + "K"
    with TwistedSmsc() as server:
        run, premises = exchange_texts(tmp_path, server, heap, kind)
        assert run.returncode == 0 and "internal error" not in run.stdout, run.stdout + run.stderr
        submits = server.wait_submits(2)
    phone = premises.phones[0]
    assert b"".join(submit["short_message"][6:] for submit in submits) == TEXT.encode()
    assert [report.st for report in phone.reports] == [0, 0]
    assert phone.texts() == [("07700900123", REPLY)]
    assert not premises.board.pin("hook") and not premises.board.pin("relay")
