"""Lets `python -m wsn_mobile_sink.cli` stand for `wsn-sink`."""

import sys

from wsn_mobile_sink.cli.main import main

sys.exit(main())
