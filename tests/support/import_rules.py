"""A contract for import-linter, whose own wildcards cannot match the start of a name."""

from importlinter import Contract, ContractCheck, output


class PrivateModules(Contract):
    """A module whose name starts with an underscore is imported only from within its own package."""

    def check(self, graph, verbose):
        faults = []
        for module in sorted(graph.modules):
            package, found, name = module.partition("._")
            if found and not name.startswith("_"):
                importers = graph.find_modules_that_directly_import(module)
                faults += [(one, module) for one in sorted(importers) if not f"{one}.".startswith(f"{package}.")]
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check):
        for importer, module in check.metadata["faults"]:
            output.print_error(f"{importer} imports {module}")
