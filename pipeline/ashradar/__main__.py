"""`python -m ashradar`."""

from ashradar.cli import main

if __name__ == "__main__":
    main()
