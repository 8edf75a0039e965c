from wsn_mobile_sink.api.building_blocks import close_enough_tour as close_enough_tour
from wsn_mobile_sink.api.building_blocks import link_graph as link_graph
from wsn_mobile_sink.api.building_blocks import route_to as route_to
from wsn_mobile_sink.api.building_blocks import visiting_order as visiting_order
from wsn_mobile_sink.api.planning import plan as plan
from wsn_mobile_sink.api.planning import plan_from_drafts as plan_from_drafts
from wsn_mobile_sink.api.planning import read_problem as read_problem
from wsn_mobile_sink.api.planning import write as write
from wsn_mobile_sink.api.studies import Sweep as Sweep
from wsn_mobile_sink.api.studies import compare as compare
from wsn_mobile_sink.api.studies import generate as generate
from wsn_mobile_sink.api.studies import sweep as sweep
from wsn_mobile_sink.formats.plan.plan_file import read_plan as read_plan
from wsn_mobile_sink.model.errors import InputError as InputError
from wsn_mobile_sink.model.errors import LimitError as LimitError
from wsn_mobile_sink.model.field import Field as Field
from wsn_mobile_sink.model.plan import BASE as BASE
from wsn_mobile_sink.model.plan import SINK as SINK
from wsn_mobile_sink.model.plan import UNSERVED as UNSERVED
from wsn_mobile_sink.model.plan import Plan as Plan
from wsn_mobile_sink.model.problem import Problem as Problem
from wsn_mobile_sink.model.settings.shared import Settings as Settings
from wsn_mobile_sink.schedule.scheduler import Draft as Draft
from wsn_mobile_sink.study.measures import measure as measure
from wsn_mobile_sink.study.simulation import simulate as simulate

__version__: str
