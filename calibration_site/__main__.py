from calibration_site.cli import main

main()
