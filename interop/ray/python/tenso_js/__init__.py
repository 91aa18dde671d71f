"""Joins tenso-js to Ray. It is private to the npm package: docs/architecture.md has the design."""
