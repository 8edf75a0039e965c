from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.robot import Robot

def isolated_delay(robot: Robot, turn: float, leg_in: float, leg_out: float) -> float: ...
def crowded_delay(
    robot: Robot, turn: float, leg_in: float, leg_out: float, stops: bool = False
) -> float: ...
def isolated_delays(
    robot: Robot, speeds: Floats, turns: Floats, legs_in: Floats, legs_out: Floats
) -> Floats: ...
