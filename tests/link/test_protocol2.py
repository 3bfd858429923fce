"""The frames here are literal: Asterisk's, or worked out by hand from the same layout."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.link.peer import Peer
from tipring._link import frame, link, protocol2_tpdus
from tipring._link import protocol2 as p2
from tipring._link import protocol2_messages as messages
from tipring._sms import segments, tpdu

OPENING, NACK, ACK0, ACK1, ENQ, REL = "", "1300ed", "1400ec", "1500eb", "1600ea", "1700e9"
ACCEPTED0, ACCEPTED1, REFUSED1 = "140604001f010000c2", "150604001f010000c1", "150604001f010001c0"
INFO_MO = (
    "104b49001001000011060000000000000012030002000413170050726f746f636f6c2074776f20736179732068656c6c6f"
    "17010001180b0030373730303930303137371b0100011c030000000061"
)
DAMAGED = INFO_MO[:-2] + "00"
OURS = "1101aa44"
ASTERISK_ERROR = "9201016c"


def answering():
    return Peer(p2, answering=True).wait(400)


def holding_a_text(accepted=True):
    peer = answering().says(INFO_MO)
    peer.link.answer(accepted, b"")
    return peer.wait(1)


def calling(payload=b"\xaa"):
    return sends(Peer(p2, answering=False).says(OPENING), payload)


def sends(peer, payload=b"\xaa"):
    peer.events.clear()
    peer.link.send_data(b"\x11" + payload)
    return peer.wait(10)


def test_a_submit_from_opening_to_acknowledged_release():
    peer = holding_a_text().says(REL)
    assert peer.frames() == [OPENING, ACCEPTED1, ACK0] and peer.sent[0][0] == 300
    assert peer.events == [(link.RECEIVED, "10" + INFO_MO[4:-2]), (link.CONFIRMED, "")]
    assert peer.link.outcome == link.RELEASED


def test_a_refusal_is_an_acknowledgement_with_another_response():
    peer = holding_a_text(accepted=False).says(REL)
    assert peer.frames()[1] == REFUSED1 and link.CONFIRMED not in peer.kinds()
    assert calling().says(REFUSED1).events == [(link.REFUSED, "01"), (link.READY, "")]


def test_damage_gets_nack_within_tm6():
    peer = answering().says(DAMAGED)
    assert peer.sent[1] == (400 + 110, NACK)
    assert peer.says(DAMAGED, DAMAGED).frames() == [OPENING, NACK, NACK, REL]


@pytest.mark.parametrize("request_", [ENQ, ASTERISK_ERROR])
def test_a_lost_acknowledgement_goes_again(request_):
    peer = holding_a_text().says(request_, REL)
    assert peer.frames() == [OPENING, ACCEPTED1, ACCEPTED1, ACK0]
    assert peer.kinds() == [link.RECEIVED, link.CONFIRMED]


def test_an_enquiry_after_a_frame_that_never_came_gets_the_old_number():
    assert answering().says(ENQ).frames() == [OPENING, ACK0]


def test_a_peer_that_used_up_its_enquiries_may_have_heard_nothing():
    assert link.CONFIRMED not in holding_a_text().says(ENQ, ENQ, REL).kinds()


@pytest.mark.parametrize(("before", "after"), [([DAMAGED], [ENQ]), ([DAMAGED, ENQ], [])])
def test_retries_that_were_spent_before_the_frame_count_too(before, after):
    peer = answering().says(*before, INFO_MO)
    peer.link.answer(True, b"")
    assert peer.wait(200).says(*after, REL).kinds() == [link.DAMAGED, link.RECEIVED]


def test_a_frame_that_follows_our_nack_of_an_enquiry_is_not_taken_twice():
    peer = holding_a_text().says("1600eb", INFO_MO)
    assert peer.frames() == [OPENING, ACCEPTED1, NACK, ACCEPTED1] and peer.kinds().count(link.RECEIVED) == 1


def test_the_same_text_again_after_damage_is_taken_once_its_sender_insists():
    peer = holding_a_text().says(DAMAGED, INFO_MO, INFO_MO)
    peer.link.answer(True, b"")
    assert peer.wait(1).frames() == [OPENING, ACCEPTED1, NACK, ACCEPTED1, ACCEPTED0]


def test_segments_are_acknowledged_in_turn_and_joined():
    peer = answering().says("90026162ab", "90026364a7", "1001658a")
    peer.link.answer(True, b"")
    assert peer.wait(1).frames() == [OPENING, ACK1, ACK0, ACCEPTED1]
    assert peer.events == [(link.RECEIVED, b"\x10abcde".hex())]


def test_a_status_frame_is_acknowledged_and_is_no_message():
    peer = answering().says("120100ed", REL)
    assert peer.frames() == [OPENING, ACK1, ACK0] and not peer.events


def test_tm2_ends_a_silent_call():
    peer = answering().wait(7490)
    assert not peer.link.outcome and peer.wait(20).link.outcome == "Tm2 expired"


@pytest.mark.parametrize("size, heads", [(255, ["11ff"]), (256, ["91ff", "1101"])])
def test_over_255_octets_go_in_segments(size, heads):
    peer = calling(bytes(size)).says(*[ACK1, ACCEPTED0] if size > 255 else [ACCEPTED1])
    assert [octets[:4] for octets in peer.frames()] == heads and peer.kinds() == [link.ACKED, link.READY]


@pytest.mark.parametrize("answer", [ACCEPTED1, "9201026b"])
def test_a_peer_that_knows_no_segments_has_not_accepted_the_message(answer):
    assert calling(bytes(300)).says(answer).kinds() == [link.REFUSED, link.READY]


@pytest.mark.parametrize("nack", [NACK, ASTERISK_ERROR])
def test_two_repeats_and_then_release(nack):
    peer = calling().says(nack, nack, nack, ACK1)
    assert peer.frames() == [OURS] * 3 + [REL]
    assert peer.link.outcome == "the other side could not read our frames"


def test_silence_gets_two_enquiries():
    peer = calling().wait(7000)
    assert peer.frames() == [OURS, ENQ, ENQ, REL] and peer.link.outcome == "Tm1 expired"


def test_the_answer_to_an_enquiry_tells_which_frame_was_lost():
    assert calling().wait(1600).says(ACCEPTED1).kinds() == [link.ACKED, link.READY]
    peer = sends(calling().says(ACCEPTED1)).wait(1600).says(ACCEPTED1)
    assert peer.frames()[1:] == [OURS, ENQ, OURS] and not peer.events
    assert peer.says(ACCEPTED0).kinds() == [link.ACKED, link.READY]


def test_asterisk_acknowledges_everything_with_ack1():
    assert sends(calling().says(ACCEPTED1)).says(ACCEPTED1).kinds() == [link.ACKED, link.READY]
    assert sends(calling().says(ACCEPTED1)).says(ASTERISK_ERROR, ACCEPTED1).kinds()[0] == link.ACKED


def test_the_old_number_after_a_nack_acknowledges_nothing():
    peer = sends(calling().says(ACCEPTED1)).says(NACK, ACCEPTED1)
    assert peer.frames() == [OURS] * 4 and not peer.events
    assert peer.says(ACCEPTED0).kinds() == [link.ACKED, link.READY]


def test_a_report_that_is_not_ready_is_asked_for():
    peer = calling().says(ACK1).wait(700).says(ACK1).wait(700)
    assert peer.frames() == [OURS, ENQ, ENQ] and not peer.events
    assert peer.says(ACCEPTED1).kinds() == [link.ACKED, link.READY]


def test_a_report_that_never_comes_is_no_acceptance():
    peer = calling()
    for _ in range(50):
        peer.says(ACK1).wait(700, 50)
    assert peer.frames() == [OURS] + [ENQ] * 49 + [REL] and not peer.events


@pytest.mark.parametrize("answer", [[ACK0], []])
def test_release_ends_the_call_with_or_without_its_acknowledgement(answer):
    peer = calling().says(ACCEPTED1)
    peer.link.release()
    assert not peer.wait(10).link.outcome
    assert peer.says(*answer).wait(0 if answer else 1600).link.outcome == link.RELEASED


def test_a_voice_gets_no_tone():
    assert Peer(p2, answering=False).says("a7c3f01e").sent == []


def test_asterisks_submit_as_a_tpdu():
    (part,) = protocol2_tpdus.to_tpdus(bytes.fromhex("10" + INFO_MO[4:-2]))
    submit = tpdu.decode(part, from_phone=True, exact=True)
    assert (str(submit.da), submit.ud.text(), submit.srr) == ("07700900177", "Protocol two says hello", False)


@given(st.text(st.characters(max_codepoint=255), max_size=640))
def test_any_text_survives_being_split(text):
    parts = protocol2_tpdus.to_tpdus(b"\x10" + messages.encode(messages.submit("600", text)))
    assert segments.join([tpdu.decode(part, from_phone=True).ud for part in parts]) == text


frames = st.builds(frame.encode, st.sampled_from([0x90, 0x92, *range(0x10, 0x19)]), st.binary(max_size=4))


@given(st.booleans(), st.booleans(), st.lists(st.binary(max_size=8) | frames, max_size=12))
def test_whatever_is_heard_the_call_ends(answers, collect, bursts):
    peer = Peer(p2, answers, collect)
    to_send = [b"\x11" + bytes(300)]
    for burst in [b"", *bursts, *[None] * 20]:
        peer.wait(1000, 100) if burst is None else peer.says(burst.hex())
        for kind in peer.kinds():
            if kind == link.RECEIVED:
                peer.link.answer(True, b"")
            elif kind == link.READY:
                peer.link.send_data(to_send.pop()) if to_send else peer.link.release()
        peer.events.clear()
    assert peer.link.outcome
