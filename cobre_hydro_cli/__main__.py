from cobre_hydro_cli.cli.main import run

run()
