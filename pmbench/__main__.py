from pmbench.cli.main import main

main()
