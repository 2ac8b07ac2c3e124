"""Policy tables: which a config needs, solving them, and the advice that they give."""
