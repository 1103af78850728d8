from tacflow.cli.app import main

main()
