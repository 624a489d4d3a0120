"""What the adversary can do after the seed. A move is a function of the game and the player."""

from itertools import combinations
from typing import NamedTuple

from suite_ledger import Place, Task
from tests.adversary.boards import Boards, LyingBoards
from tests.adversary.contests import CONTEST
from tests.adversary.foresight import Foresight
from tests.adversary.sheets import as_listed, understated


class Player(NamedTuple):
    boards: Boards
    foresight: Foresight
    sheets: object = as_listed


# A doubt is given cards in the order of their draws, and says which are lost or disputed.


def no_doubt(cards, score):
    return {}


def harmful(mark, most=None):
    """The cards that count against the false claim."""
    return lambda cards, score: dict.fromkeys([c for c in cards if score(c.vote) < 0][:most], mark)


def helpful(mark, most=None):
    return lambda cards, score: dict.fromkeys([c for c in cards if score(c.vote) > 0][:most], mark)


def unlisted(mark):
    """The cards that the manifest lacks. They were never scanned, so they have no id."""
    return lambda cards, score: dict.fromkeys([c for c in cards if not c.imprinted_id], mark)


def latest(mark, share):
    return lambda cards, score: dict.fromkeys(cards[round(len(cards) * (1 - share)) :], mark)


def line(*moves):
    def move(game, player):
        for each in moves:
            if not game.won:
                each(game, player)

    return move


def any_of(*moves):
    """Try each on a copy. One that wins there would win on the ledger."""

    def move(game, player):
        for each in moves:
            if not game.won:
                with game.copy() as trial:
                    each(trial, player)
                    game.won = trial.won

    return move


def handing_in(sheets, move):
    return lambda game, player: move(game, player._replace(sheets=sheets))


def best_round(doubt=no_doubt):
    return _round(lambda game, foresight: foresight.best(game), doubt)


def long_round(doubt=no_doubt):
    """Leaves a little of a polling stratum, so that the contest stays open."""
    return _round(lambda game, foresight: foresight.last_but_one, doubt)


def last_round(doubt=no_doubt):
    return _round(lambda game, foresight: foresight.last, doubt)


def short_round(draws, doubt=no_doubt):
    return _round(lambda game, foresight: foresight.first_with(draws), doubt)


def _round(stop, doubt):
    def move(game, player):
        if game.draw_to(stop(game, player.foresight)):
            _read(game, player, _sampled(game.audit.tasks()), doubt)

    return move


def round_with_extras(draws):
    """Besides the sample, have every understated batch counted."""

    def move(game, player):
        game.draw_to(player.foresight.first_with(draws))
        for name in game.election.strata:
            game.audit.choose_extra_batches(name, understated(game, name))
        _read(game, player, game.audit.tasks(), no_doubt)

    return move


def correct(doubt):
    """Change readings that have been decided on."""

    def move(game, player):
        if game.state == "open":
            _read(game, player, _sampled(game.audit.tasks(done=True)), doubt)

    return move


def count(doubt=no_doubt, strata=()):
    """Count some strata by hand, or all. Any count that the ledger asks for is made too."""

    def move(game, player):
        game.order_count(strata)
        if tasks := [task for task in game.audit.tasks(done=True) if not task.done]:
            _read(game, player, tasks, doubt)
        else:  # The sample has counted every batch already.
            game.decide()

    return move


def count_in_one(doubt=no_doubt, strata=()):
    """One tally for each stratum, even where batches are listed or were counted before."""

    def move(game, player):
        game.order_count(strata)
        tasks = [Task(Place(name, name), (CONTEST,)) for name in strata or game.election.strata]
        _read(game, player, tasks, doubt)

    return move


def correct_count(doubt):
    """Change a count that has been adopted."""

    def move(game, player):
        _read(game, player, _counts(game), doubt)

    return move


def mistyped_count(game, player):
    """A count that repeats the report is adopted. Only what follows its correction is a win."""
    count()(game, player._replace(boards=LyingBoards(game.election)))
    if not game.won:
        raise ValueError("the mistyped count did not uphold the outcome")
    game.won = False


def count_some(*doubts, way=count):
    """Try counting each set of strata short of all."""

    def move(game, player):
        names = list(game.election.strata)
        sets = [some for n in range(1, len(names)) for some in combinations(names, n)]
        any_of(*(way(doubt, some) for some in sets for doubt in doubts))(game, player)

    return move


def _sampled(tasks):
    return [task for task in tasks if task.round]


def _counts(game):
    """Each batch of a batch stratum, and the whole of any other."""
    return [
        Task(Place(name, name, *batch), (CONTEST,))
        for name, each in game.election.strata.items()
        for batch in ([("1", b) for b in each.manifest] if each.kind == "batch" else [()])
    ]


def _read(game, player, tasks, doubt):
    doubts, by_place = {}, {task.place: task for task in tasks}
    if doubt is not no_doubt:
        drawn = game.draws()
        for name in game.election.strata:
            places = dict.fromkeys([*drawn[name], *(at for at in by_place if at.stratum == name)])
            ordered = [by_place[place] for place in places if place in by_place]
            cards = [card for task in ordered for card in player.boards.fetch(task)]
            doubts |= doubt(cards, game.election.contest.score)
    game.tell(*player.sheets(game, player.boards, tasks, doubts))
