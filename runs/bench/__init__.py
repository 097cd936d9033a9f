"""Benchmarks. Each module but the `TOOLS` is a topic, with `measure(quick) -> list[Row]`."""

TOOLS = ("measure", "relaxation")
