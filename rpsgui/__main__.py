from rpsgui.app import main

main()
