from keelrig.cli import main

main()
