import sys

from wsn_mobile_sink.cli.main import main

sys.exit(main())
