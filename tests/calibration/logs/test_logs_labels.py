"""The comments here are synthetic and model-labelled."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathfinder_gym.calibration.logs.labels import Labeller
from pathfinder_gym.calibration.logs.rules import LABELS, load_rules
from pathfinder_gym.envs import InputError

COMMENTS = {
    "assigned": [
        "UAL1234 assigned as pathfinder",
        "REQ PF. JBU123 APVD",
        "PF UAL123 RLSD, NO DEVIATIONS",
        "PF UAL123 released with no reported deviations",
        "UAL123 APVD AS PATHFINDER, DID NOT NEED TO DEVIATE",
        "UAL123 is the pathfinder, approved to deviate as needed",
        "UAL123 released as pathfinder, awaiting PIREP",
        "UAL123 released as pathfinder, still waiting on a report",
        "Pathfinder UAL123 approved, has not declined",
        "PATHFINDER: UAL0123/EWR RLSD 1830Z",
        "ZOB will release United 88 as a path finder",
        "Pathfinder QFA12 approved",
        "N512QS volunteered as P/F",
    ],
    "requested": [
        "asking for pathfinder",
        "Pathfinder on J60, can we get one?",
        "PF REQ'D VIA RBV",
        "Requesting release of UAL123 as pathfinder",
        "Can UAL123 be approved as pathfinder?",
        "If weather improves we are requesting a pathfinder",
        "ZNY requests pathfinder due to aircraft deviating on J60",
        "Requesting pathfinder, previous traffic deviated",
    ],
    "rejected": [
        "pathfinder declined",
        "No pathfinders at this time",
        "Pathfinder: still waiting",
        "Pathfinder isn't currently available",
        "Pathfinder UAL123 not approved",
        "PF NOT APVD",
        "UAL123 won't accept pathfinder",
        "UAL123 has not been released as pathfinder",
        "ZOB cannot approve pathfinder",
        "Requested a pathfinder but none avbl",
        "UAL123 assigned pathfinder but then declined",
    ],
    "failed": [
        "Pathfinder UAL123 not good",
        "Pathfinder UAL123 didn't make it",
        "UAL123 assigned pathfinder and deviated",
        "Pathfinder ride wasn't very good",
        "Pathfinder was unable to get thru",
        "PF UAL123 DEV 20NM S",
        "DAL1 declined pathfinder. UAL2 approved, no deviations at first, then turned back",
    ],
    "mentioned": [
        "Pathfinder discussed",
        "Pathfinder no deviations",
        "No pathfinder needed",
        "Not requesting a pathfinder",
        "Did pathfinder UAL123 deviate?",
        "Close J60 if pathfinder UAL123 deviates",
    ],
    "unrelated": ["Ground stop EWR", "UAL123 approved direct", "UAL123 released, PFC charge"],
}


@pytest.fixture(scope="module")
def label():
    return Labeller(load_rules())


@pytest.mark.parametrize(
    ("comment", "expected"), [(text, name) for name, texts in COMMENTS.items() for text in texts]
)
def test_a_comment_gets_its_label_however_it_is_typed(label, comment, expected):
    apostrophes = ("\u2019", "", "`", "\u00e2\u20ac\u2122")
    typings = [comment.replace("'", mark) for mark in apostrophes]
    typings += [comment.upper(), comment.lower(), comment.replace("n't", "n?t")]
    typings.append(" " + comment.replace(" ", "\u00a0 "))
    assert {label(text).label for text in [comment, *typings]} == {expected}


@pytest.mark.parametrize(
    "place",
    [
        *("WHITE", "WHITE2", "LGA5", "RBV120/15", "via GTK120", "N90", "ZNY75", "RWY22L"),
        *("J80", "Q436", "V16", "UL607", "N571", "FL350", "flight level 350", "B738", "CRJ900"),
        *("1830", "1830Z", "18:30", "AFT1830", "JUN12", "United 0830", "flight 1830Z"),
    ],
)
def test_a_fix_an_airway_or_a_time_is_not_a_flight(label, place):
    comment = f"Pathfinder approved {place}"
    assert label(comment).label == "mentioned"
    assert label(f"{comment} for DAL45").label == "assigned"


def test_the_verdict_names_its_rule_and_phrase(label):
    assert label("PF UAL1 NOT APVD") == ("rejected", "assigned (negated)", "not approved")
    assert label("PF UAL1 DEVD") == ("failed", "deviated", "deviated")


def test_every_shipped_phrase_earns_its_label(label):
    for rule in load_rules().rules.values():
        for phrase in rule.phrases:
            assert label(f"Pathfinder UAL1. {phrase.replace('...', 'x')}").label == rule.label, (
                phrase
            )


@given(st.text(), st.text())
def test_any_text_around_the_topic_gets_one_of_the_labels(label, before, after):
    assert label(f"{before} pathfinder {after}").label in LABELS


def own_rules(tmp_path, text):
    path = tmp_path / "rules.toml"
    path.write_text(text)
    return Labeller(load_rules(path))


def test_a_users_rules_add_replace_and_reorder(tmp_path):
    label = own_rules(
        tmp_path,
        """
        precedence = ["assigned", "failed", "rejected", "requested", "mentioned"]
        topics = ["weather probe"]
        airlines = ["shamrock"]
        spellings.scrubbed = ["scrbd"]
        rules.scrubbed = {label = "rejected", phrases = ["scrubbed"]}
        rules.vague = {label = "mentioned", phrases = ["unable"]}
        rules.still-waiting = {label = "requested", phrases = ["still waiting"]}
        """,
    )
    assert label("WX PROBE SCRBD")[:2] == ("rejected", "scrubbed")
    assert label("PF: still waiting").label == "requested"
    assert label("UAL1 declined PF, Shamrock 104 accepted").label == "assigned"
    assert label("UAL1 unable PF").label == "mentioned"
    assert label("PF DAL2 deviated").label == "failed"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('topic = ["probe"]', "did you mean topics"),
        ('topics = ["!"]', "is not a phrase"),
        ('precedence = ["failed"]', "name each of"),
        ('rules.x = {label = "good", phrases = ["a"]}', "rules.x.label = 'good'"),
        ("version = 2", "version = 2"),
        ("topics = [", "not valid TOML"),
    ],
)
def test_a_faulty_rules_file_is_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"rules\.toml: .*{message}"):
        own_rules(tmp_path, text)
