"""`python -m inversion` is the `jaxpot` command."""

from inversion.cli import main

raise SystemExit(main())
