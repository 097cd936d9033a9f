"""The five papers' experiments. Each module in `STUDIES` is one `Study`."""

STUDIES = ("thesis", "microgrid", "malik", "javaid", "rasheed", "gttou")
