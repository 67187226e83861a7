"""Choosing the stages that a task goes through."""

from planar_rst.bound.routes import separate_routes
from planar_rst.compile.forking import forking
from planar_rst.methods import MIP
from planar_rst.model.incumbent import Incumbent
from planar_rst.model.task import Task
from planar_rst.options import Options


class Engine:
    def __init__(self, task: Task, incumbent: Incumbent, options: Options) -> None:
        self.task, self.incumbent, self.options = task, incumbent, options
        self.method_name = (options.method or MIP).name
        self.separate_cost: float | None = None

    def run(self) -> None:
        self.incumbent.offer(separate_routes(self.task))
        self.separate_cost = self.incumbent.cost
        forked = forking(self.task)
        method = self.options.method or MIP
        self.incumbent.offer(forked.unfork(method.run(forked.instance, self.options.control)))
        if method.exact:
            self.incumbent.raise_bound(self.incumbent.cost)
