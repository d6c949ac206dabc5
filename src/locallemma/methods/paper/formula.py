"""A partial assignment, and what it leaves of each constraint."""

from locallemma.methods.paper.forms import Form, Forms


class PinnedFormula:
    """The constraints under the pins so far (the paper's P_i)."""

    def __init__(self, forms: Forms) -> None:
        self.forms = forms
        self.current = list(forms.unpinned)
        self.pins: dict[int, int] = {}  # the choice for each variable, in the order made

    def depending_on(self, variable: int) -> list[Form]:
        """The forms that a value of `variable` can change."""
        current = self.current
        return [current[c] for c in self.forms.on[variable] if variable in current[c].scope]

    def outcomes(self, variable: int) -> list[tuple[Form, ...]]:
        """Each of those forms under each choice."""
        return [self.forms.split(form, variable) for form in self.depending_on(variable)]

    def risks(self, variable: int) -> list[float]:
        """For each choice, the sum of the chances that it leaves to those forms."""
        outcomes = self.outcomes(variable)
        choices = range(len(self.forms.choices[variable].values))
        return [sum([row[choice].chance for row in outcomes]) for choice in choices]

    def pin(self, variable: int, choice: int) -> list[int]:
        """Set a variable, and return the constraints that changed."""
        changed = []
        for form in self.depending_on(variable):
            self.current[form.constraint] = self.forms.split(form, variable)[choice]
            changed.append(form.constraint)
        self.pins[variable] = choice
        return changed
