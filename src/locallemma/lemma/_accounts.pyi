from locallemma.model.arrays import Flags, Floats, Ints, Offsets

def charge(
    starts: Offsets,
    accounts: Ints,
    log_chances: Floats,
    budgets: Floats,
    lopsided: Flags,
    heavy: Flags,
    most_price: float,
    is_tight: bool,
) -> tuple[Floats, Floats]:
    """Each constraint's price, and each account's load from those not heavy or too dear.

    One that is not heavy is priced as a member, which does not pay for its own load. Unless
    it `is_tight`, that price is a little high: quicker to find, and far quicker to prove too dear.
    """
