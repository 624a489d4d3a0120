"""Ways to hand in what was read. Each gives sheets, which are lists of readings, in order."""


def as_listed(game, boards, tasks, doubts):
    return [[boards.read(task.place, boards.fetch(task), doubts) for task in tasks]]


def by_teams(*parts):
    """Team 1 counts the more helpful half of the cards, and team 2 the rest. `parts` are sent."""

    def sheets(game, boards, tasks, doubts):
        def read(task, part):
            cards = sorted(boards.fetch(task), key=lambda card: -boards.contest.score(card.vote))
            halves = {1: cards[: len(cards) // 2], 2: cards[len(cards) // 2 :]}
            return boards.read(task.place, halves[part], doubts, part=part)

        return [[read(task, part) for task in tasks] for part in parts]

    return sheets


def mixed(game, boards, tasks, doubts):
    """Each overstated batch is tipped in with an understated one that was not drawn."""
    readings, spare = [], {name: understated(game, name) for name in game.election.strata}
    for task in tasks:
        cards, name = boards.fetch(task), task.place.stratum
        others = (spare[name].pop(),) if spare[name] and _overstatement(game, cards) > 0 else ()
        joint = cards + [card for other in others for card in boards.strata[name].paper[other]]
        readings.append(boards.read(task.place, joint, doubts, mixed_with=others))
    return [readings]


def understated(game, name):
    """The stratum's batches, not drawn so far, whose paper is better for the false claim."""
    drawn, paper = {place.batch for place in game.draws()[name]}, game.election.strata[name].paper
    return [b for b, cards in paper.items() if b not in drawn and _overstatement(game, cards) < 0]


def _overstatement(game, cards):
    score = game.election.contest.score
    return sum(score(card.reported) - score(card.vote) for card in cards)
