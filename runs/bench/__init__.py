"""Benchmarks. Each module but `measure` is a topic, with `measure(quick) -> list[Row]`."""
