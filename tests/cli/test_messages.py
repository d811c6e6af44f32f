"""An error has fields, and Python, the command and a program each put it in their own words."""

import pickle

import pytest

import paripassu as pp
from paripassu._errors import Message, mention

VIEWS = "event,rate,loss,PERSPCODE\n1,0.1,5,GR\n1,0.1,4,RL\n"


def test_each_front_end_has_its_own_words_for_where(run, tmp_path):
    (tmp_path / "views.csv").write_text(VIEWS)
    (tmp_path / "views.agg").write_text('agg A elt "views.csv"')
    with pytest.raises(pp.InputError, match=r'as in where=\{"PERSPCODE": "GR"\}') as caught:
        pp.read_events("views.csv")
    assert caught.value.place == "views.csv"
    assert "as in --where PERSPCODE=GR" in run("describe views.csv").err
    assert 'as in where "PERSPCODE" = "GR"' in run("describe views.agg").err


def test_a_note_on_an_event_table_names_the_option(run, tmp_path):
    (tmp_path / "views.csv").write_text(VIEWS)
    assert "chosen by --where" in run("describe views.csv --where PERSPCODE=GR").err


def test_a_name_that_looks_like_an_argument_is_left_alone(run):
    assert "unknown line 'two years=3'" in run("price discrete --without 'two years=3'").err


def test_the_suggestion_for_a_fixed_count_names_the_line(run):
    assert "use --scale-size X1=2 to" in run("price discrete --scale-count X1=2").err
    with pytest.raises(pp.InputError) as caught:
        pp.example("discrete").scaled("X1", count=2)
    assert caught.value.suggestion == "use size=2 to scale its losses"


def test_an_error_keeps_its_fields_between_processes():
    error = pp.InputError("too few", "years", place="a.csv", suggestion="give " + mention("years"))
    copy = pickle.loads(pickle.dumps(error))
    assert str(copy) == "a.csv: too few; give years="
    assert (copy.argument, copy.place, copy.cause) == ("years", "a.csv", "too few")
    assert copy.message.worded(lambda x: x.argument.upper()) == "a.csv: too few; give YEARS"


@pytest.mark.parametrize("text", ["", "a", "a\n", "a\n\nb\r\nc"])
@pytest.mark.parametrize("keepends", [False, True])
def test_a_message_splits_as_text_does(text, keepends):
    message = Message(text, mention("years"), text)
    assert message.splitlines(keepends) == f"{text}years={text}".splitlines(keepends)


def test_a_warning_is_printed_once(run, tmp_path):
    (tmp_path / "a.agg").write_text("agg A 1 claim sev 10 * uniform - 3 poisson")
    assert run("describe a.agg --view gross,net").err.count("negative claims count as 0") == 1
