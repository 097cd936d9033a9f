"""Playing a scenario in the browser.

A `Session` plays one tab's game and publishes views of it, `page` shows them with Solara, and
`server` serves the page. Only the last two need the extra `dashboard`.
"""
