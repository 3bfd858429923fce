import pytest

from tests.centre.bench import MOBILE, Bench, smpp, submit
from tipring._smpp import pdu
from tipring._sms import causes

PAIR = {"upstream": [smpp("smsc"), smpp("spare")]}


def take_down(smsc):
    smsc.refuse = lambda _: 0x0D  # bind failed
    smsc.close()


def test_the_longest_prefix_wins(tmp_path):
    upstreams = [smpp("smsc", prefixes=["+"]), smpp("home", prefixes=["07"])]
    bench = Bench(tmp_path, upstream=upstreams)
    answers = bench.call(submit("mobile"), submit("abroad", to="+33639980001"), submit("code", to="80800"))
    assert answers == [0, 0, causes.INVALID_ADDRESS]
    assert (bench.run(3).sent("home"), bench.sent()) == (["mobile"], ["abroad"])


def test_failover_waits_and_then_takes_the_next(tmp_path):
    bench = Bench(tmp_path, **PAIR).run(1)
    take_down(bench.smsc)
    bench.run(1).send(MOBILE, "Hello")
    assert bench.run(50).sent("spare") == [] and bench.run(15).sent("spare") == ["Hello"]


def test_a_text_that_may_have_gone_never_takes_another_upstream(tmp_path):
    bench = Bench(tmp_path, **PAIR).run(1)
    bench.smsc.on_submit = lambda _: (bench.smsc.connections[0].take(), take_down(bench.smsc))
    bench.smsc.connections[0].send = lambda _: None
    doubtful = bench.send(MOBILE, "Doubtful")
    bench.run(2).send("+447700900999", "Fresh")
    bench.restart(**PAIR)
    assert bench.run(200).sent("spare") == ["Fresh"]
    bench.smsc.on_submit, bench.smsc.refuse = None, lambda _: 0
    assert bench.run(1500, 1000).sent() == ["Doubtful"] * 2 and bench.store.get(doubtful).repeats == 1


def test_a_refusal_is_final_on_every_upstream(tmp_path):
    bench = Bench(tmp_path, **PAIR)
    bench.smsc.refuse = lambda request: 0x0B if request.command == pdu.SUBMIT_SM else 0
    message = bench.send(MOBILE, "Hello")
    assert bench.run(200).sent("spare") == [] and bench.state(message) == "failed"


def test_one_recipients_trouble_keeps_its_order_and_holds_up_no_other(tmp_path):
    bench = Bench(tmp_path, upstream={"window": 5})
    bench.smsc.refuse = lambda request: 0x64 if request.fields.get("destination_addr") == MOBILE[1:] else 0
    for text in ("1", "2", "3"):
        bench.send(MOBILE, text)
    bench.send("+447700900999", "other")
    assert bench.run(10).sent() == ["other"]
    bench.smsc.refuse = lambda _: 0
    bench.send(MOBILE, "4")
    assert bench.run(60).sent() == ["other", "1", "2", "3", "4"]


@pytest.mark.parametrize("prefixes, state", [([""], "delivered"), (["+33"], "queued")])
def test_queued_texts_follow_a_change_of_settings(tmp_path, prefixes, state):
    bench = Bench(tmp_path)
    message = bench.send(MOBILE, "Hello")
    bench.restart(upstream=[smpp("new", prefixes=prefixes)])
    assert bench.run(5).state(message) == state


def test_a_replacement_reaches_a_text_that_the_smsc_still_holds(tmp_path):
    bench = Bench(tmp_path)
    bench.smsc.receipt_delay_ms = 60_000
    old = bench.send(MOBILE, "old", replace=1)
    new = bench.run(2).send(MOBILE, "new", replace=1)
    assert bench.run(70).sent() == ["new"] and (bench.state(old), bench.state(new)) == (
        "replaced",
        "delivered",
    )


def test_the_same_request_twice_is_one_message(tmp_path):
    bench = Bench(tmp_path)
    first = bench.send(MOBILE, "Hello", once="key")
    bench.run(3).restart()
    assert bench.send(MOBILE, "Hello", once="key") == first and bench.run(3).sent() == ["Hello"]
