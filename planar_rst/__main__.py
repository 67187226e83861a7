"""Lets `python -m planar_rst` stand in for the `planar-rst` command."""

from planar_rst.cli import main

if __name__ == "__main__":
    main(prog_name="planar-rst")
