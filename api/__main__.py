from ddplan.cli import run

run()
