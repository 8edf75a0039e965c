"""What the advice on a plan that loses data costs, beside the planning. Prints a table in Markdown.

    python benchmarks/advice.py

The fields are random, and their buffers fill long before one robot can come round.
"""

import tempfile
import time
from contextlib import chdir

from measuring import print_heading, print_row, use_one_core
from random_fields import scatter

import wsn_mobile_sink as wsn
from wsn_mobile_sink.planners.diagnosis.messages import loss_advice


def main() -> None:
    use_one_core()
    print_heading("Sensors", "Planner", "Lost", "CPU s to plan", "CPU s to advise")
    for sensors in 1000, 10_000:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            scatter(sensors)
            problem = wsn.read_problem("field.csv", rate=10, max_hops=0)
        for planner in "tsp", "auto":
            began = time.process_time()
            plan = wsn.plan(problem, planner=planner)
            planned = time.process_time()
            loss_advice(plan)
            seconds = f"{planned - began:.1f}", f"{time.process_time() - planned:.1f}"
            print_row(f"{sensors:,}", f"`{planner}`", f"{plan.predicted.loss_share:.0%}", *seconds)


if __name__ == "__main__":
    main()
