# These need the built installers and take minutes, so they run only when named: pytest tests/installers/built
collect_ignore = ["built"]
