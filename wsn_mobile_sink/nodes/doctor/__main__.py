"""Observe the robot once. A bad name gets one message on standard error, and the status 2."""

import json
import signal
import sys

import rclpy
from rclpy.exceptions import NameValidationException
from rclpy.signals import SignalHandlerOptions

from wsn_mobile_sink.doctor.snapshot import Request
from wsn_mobile_sink.nodes.common.base import SHUTDOWN_TIMEOUT
from wsn_mobile_sink.nodes.doctor.observer import Observer


def main() -> int:
    request = Request(*json.load(sys.stdin))
    arguments = ["--ros-args", "--disable-external-lib-logs"]
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    try:
        observer = Observer(request)
    except NameValidationException as error:
        print(error, file=sys.stderr)
        return 2
    print(json.dumps(observer.observe().to_json()), flush=True)
    signal.alarm(SHUTDOWN_TIMEOUT)
    observer.destroy_node()
    rclpy.shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(main())
