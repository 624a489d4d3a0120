"""Results that may be misread are refused, until audit.toml or the file says what they are."""

from collections.abc import Iterator

from suite_ledger.formats.results.odd_choices import same_names
from suite_ledger.formats.results.tallies import Suspicion
from suite_ledger.intake.contest_checks import ContestCheck
from suite_ledger.intake.contest_names import Sighting

_REMEDIES = {
    Suspicion.RANKED: (
        'If it is ranked, name its cast vote records and add ranked = "irv" to the contest ({}). '
        "If the most votes win, add plurality = true."
    ),
    Suspicion.SEVERAL: 'If all ran against one another, list them all under "choices" ({}).',
    Suspicion.NO_CHOICE: 'If it is a candidate, list them all under "choices" ({}).',
    Suspicion.TOWNS: 'If all voted on one measure, add jurisdictions = "*" to the contest ({}).',
    Suspicion.LEFT_OUT: "",
    Suspicion.NAMESAKES: (
        'If they are several, list every candidate under "choices" ({}). If not, add '
        'choice_aliases = {{ "name in the file" = "name to use" }} with each of those names.'
    ),
}


class IsBeyondSuspicion(ContestCheck):
    """Totals among the precincts are weighed later, once batches are matched."""

    def problems(self) -> list[str]:
        found: dict[str, None] = {}
        for each in self._claim.taken:
            said = {pair: None for t in each.contest.tallies for pair in t.suspicions.items()}
            for kind, message in said:
                if kind in _REMEDIES and not self._is_settled(kind, each):
                    found[f"{message} {_REMEDIES[kind].format(self._where)}".strip()] = None
        return [*found, *self._ranked_elsewhere()]

    @property
    def _states_its_rule(self) -> bool:
        return bool(self._wish.ranked or self._wish.plurality or self._wish.runoff)

    def _is_settled(self, kind: Suspicion, each: Sighting) -> bool:
        if kind is Suspicion.RANKED:
            return self._states_its_rule
        if not each.decides:  # These results are only compared with the records.
            return True
        if kind is Suspicion.TOWNS:
            return "*" in (self._wish.jurisdictions or ())
        if kind is Suspicion.NAMESAKES:
            return all(
                len(set(map(self._choices.name_of, names))) == 1
                or self._choices.are_declared(names)
                for names in same_names(each.contest.choices)
            )
        people = [choice for choice in each.contest.choices if self._choices.people([choice])]
        return kind is not Suspicion.LEFT_OUT and self._choices.are_declared(people)

    def _ranked_elsewhere(self) -> Iterator[str]:
        """Records may rank the same candidates under another title."""
        people = self._choices.people(self._choices.names)
        for stray in () if self._states_its_rule else self._claims.strays:
            first = stray.contest.first
            if first.ranked and len(people) > 1 and stray.contest.shares_most(people):
                yield (
                    f'{first.where}: "{first.name}" is a ranked contest with the candidates of '
                    f'"{self._name}". {_REMEDIES[Suspicion.RANKED].format(self._where)}'
                )
