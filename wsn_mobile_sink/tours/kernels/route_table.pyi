from wsn_mobile_sink.tours.covering_problem import CoveringProblem

class RouteTable:
    def __init__(self, problem: CoveringProblem, slots: int) -> None: ...
