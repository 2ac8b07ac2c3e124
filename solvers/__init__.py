"""Pure numerics: the five models, their simulators and parameter fitting. No HTTP and no SQL.

Each model (`assignment`, `call_in`, `offers`, `priority_booking`, `same_day_booking`) exports `VERSION`, `Problem`
with what is needed to build one, `solve` and `describe`. Those, and the `__all__` of `fitting`, `solution`,
`durations` and `comparison`, are the public names.

All else is internal and may change in any release. That includes each model's `policy` (the look-up and its
baselines) and `simulate` modules, which work on the service's own state.
"""
