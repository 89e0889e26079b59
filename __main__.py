"""`python -m matrix_splines`."""

if __name__ == "__main__":
    from .command import main

    raise SystemExit(main())
