// One extension module holds the kernels of every folder.
#include <pybind11/pybind11.h>

namespace ddplan {
void bind_base(pybind11::module_&);
void bind_diagrams(pybind11::module_&);
void bind_model(pybind11::module_&);
void bind_graph(pybind11::module_&);
void bind_explorer(pybind11::module_&);
void bind_heuristics(pybind11::module_&);
void bind_search(pybind11::module_&);
void bind_online(pybind11::module_&);
}  // namespace ddplan

PYBIND11_MODULE(_kernels, module) {
    using namespace ddplan;
    // Each comes after those whose types it uses.
    for (auto bind :
         {bind_base, bind_diagrams, bind_model, bind_graph, bind_explorer, bind_heuristics, bind_search, bind_online})
        bind(module);
}
