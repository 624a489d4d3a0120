"""What boards are told of paper that comes up in more than one round."""

from suite_ledger import Reading
from tests.support import election, read_rows


def test_a_sheet_of_several_rounds_says_which_round_each_number_is_of(tmp_path):
    made = election(tmp_path, {"p": ("polling", {"N": {"A": 60, "B": 40}})})
    audit = made.begin({"p": 3})
    made.finish_round(audit)
    audit.draw({"p": 3})
    (sheet,) = audit.write_sheet(tmp_path / "all.csv", done=True)
    numbers = sorted((row["round"], row["no."]) for row in read_rows(sheet))
    assert numbers == [(round, number) for round in "12" for number in "123"]
    added = audit.record_sheet(made.fill(sheet), "B")
    assert (added.new, added.unchanged, added.warnings) == (3, 3, ())


def test_a_batch_that_holds_other_ballots_the_second_time_is_pointed_out(tmp_path):
    contests = [{"name": "Mayor"}, {"name": "Levy"}]
    ballots = {"A;Yes": 13, "A;No": 11, "B;Yes": 1}
    made = election(tmp_path, {"b": ("batch", {"N": ballots})}, contests, batch=25)
    audit = made.audit()
    audit.init(made.settings)
    audit.order_hand_count("Levy")
    assert not made.read_all(audit).warnings
    audit.decide()
    audit.seed("1")
    audit.draw({"b": 1})
    (task,) = audit.tasks()
    fuller = made.tally(task.place, "Mayor").model_copy(update={"ballots_found": 26})
    (warning,) = audit.record([Reading(task.place, {"Mayor": fuller})], "B").warnings
    assert "has 26 ballots found, and had 25" in warning
