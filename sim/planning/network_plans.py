"""Design and score batches for a learned network."""

from dataclasses import replace

from sim import seeds
from sim.formats.lab.guide_library import read_library
from sim.graphs.graph import Pair, positions_of
from sim.learning.network import Network, inference_of, learn, table_of
from sim.methods.state import NetworkState
from sim.objectives.base import Batch
from sim.objectives.doubt import Doubt
from sim.objectives.suite import Suite
from sim.planning.advice import advice
from sim.planning.network_suites import check_mode, experiments_for, network_suite
from sim.planning.order import order_of
from sim.planning.request import Measure, Request
from sim.planning.selection import Plan, plan_on
from sim.planning.stock import Stock, shortlisted
from sim.samples import Samples


def design_network(
    source: Network | Samples, request: Request, mode: str | None = None, library: object = None
) -> Plan:
    """`sim.design` for a network, or for samples to learn one from."""
    check_mode(mode, request.measure)
    stock = None
    if library is not None:
        find = table_of(source).find if isinstance(source, Network) else None
        stock = Stock.of(read_library(library), source.nodes, find)
        request = stock.narrowed(request)
    samples = source if isinstance(source, Samples) else None
    return plan_for_network(_learned(source, request.measure), request, mode, stock, samples)[0]


def score_network(
    source: Network | Samples, measure: Measure, batch: Batch, mode: str | None = None
) -> float:
    """`sim.score` for the same."""
    check_mode(mode, measure)
    inference = inference_of(_learned(source, measure))
    suite = network_suite(inference, measure, experiments_for(inference, measure, mode))
    return suite.score(measure.objective, batch)[0]


def plan_for_network(
    network: Network,
    request: Request,
    mode: str | None,
    stock: Stock | None,
    samples: Samples | None = None,
) -> tuple[Plan, Suite]:
    """The plan, with what each experiment is for, and the objectives that it was chosen on.

    The request must have been narrowed to the stock.
    """
    inference, measure, nodes = inference_of(network), request.measure, request.measure.nodes
    experiments = experiments_for(inference, measure, mode)
    suite = network_suite(inference, measure, experiments)
    objective, notes = suite.objective(measure.objective), list(stock.notes if stock else [])
    if stock and stock.is_fixed and isinstance(objective, Doubt):
        request, cut_short = shortlisted(request, objective, seeds.stream(measure.seed, "library"))
        notes += cut_short
    plan = plan_on(suite, request, NetworkState(network, samples))
    batch, aims = positions_of(nodes, plan.interventions), list[list[Pair]]()
    if isinstance(objective, Doubt):
        aims = [[(nodes[u], nodes[v]) for u, v in own] for own in objective.aims(batch)]
        problem = request.problem(suite)
        notes = [*advice(inference, experiments, problem, request, batch, mode), *notes]
    order = [item._asdict() for item in order_of(nodes, batch, aims, experiments, stock)]
    return replace(plan, aims=aims, remarks=[*notes, *plan.remarks], order=order), suite


def _learned(source: Network | Samples, measure: Measure) -> Network:
    if isinstance(source, Samples):
        return learn(source, measure.seed, soft=measure.soft, hard=measure.hard)
    return source
