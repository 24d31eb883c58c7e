// Building a graph, and the sweeps that read it in order.
#include "graph.hpp"

#include <cmath>
#include <numeric>
#include <thread>

namespace ddplan {
namespace {

double dot(const Graph& graph, Index begin, Index end, const double* values) {
    double sum = 0;
    for (Index entry = begin; entry < end; ++entry) sum += graph.probability[entry] * values[graph.target[entry]];
    return sum;
}

std::size_t parts_for(Index count, std::size_t threads) {
    constexpr std::size_t kWorthAThread = 50'000;
    return std::clamp<std::size_t>(count / kWorthAThread, 1, std::max<std::size_t>(threads, 1));
}

template <class Work>
void in_parts(Index count, std::size_t threads, Work work) {
    std::size_t parts = parts_for(count, threads);
    auto part = [&](std::size_t which) {
        for (std::size_t at = count * which / parts, end = count * (which + 1) / parts; at < end; ++at)
            work(static_cast<Index>(at));
    };
    std::vector<std::thread> helpers;
    for (std::size_t which = 1; which < parts; ++which) helpers.emplace_back(part, which);
    part(0);
    for (std::thread& helper : helpers) helper.join();
}

}  // namespace

Index Graph::add_row(const std::vector<std::pair<Index, double>>& entries, bool is_mixture) {
    if (target.size() + entries.size() >= kNone / 2) throw MemoryLimit{};
    for (auto [to, p] : entries) {
        target.push_back(to);
        probability.push_back(p);
    }
    row_start.push_back(static_cast<Index>(target.size()));
    row_is_mixture.push_back(is_mixture);
    has_mixtures |= is_mixture;
    return rows() - 1;
}

const Graph& Graph::plain() const {
    if (has_mixtures) throw std::invalid_argument("this graph shares its rows, and serves for backups only");
    return *this;
}

void Graph::add_choice(Index by_action, double pays, Index leads_to) {
    if (row.size() >= kNone / 2) throw MemoryLimit{};
    action.push_back(by_action);
    reward.push_back(pays);
    row.push_back(leads_to);
}

void backup(const Graph& graph, const double* values, double discount, double* updated, Index* best_action,
            std::size_t threads) {
    if (graph.rows() > 1 << 17) expect_memory(graph.rows() * sizeof(double));
    std::unique_ptr<double[]> of_row(new double[graph.rows()]);
    auto expect = [&](Index row, const double* source) {
        of_row[row] = dot(graph, graph.row_start[row], graph.row_start[row + 1], source);
    };
    if (parts_for(graph.rows(), threads) == 1) {
        for (Index row = 0; row < graph.rows(); ++row) expect(row, graph.row_is_mixture[row] ? of_row.get() : values);
    } else {
        in_parts(graph.rows(), threads, [&](Index row) {
            if (!graph.row_is_mixture[row]) expect(row, values);
        });
        for (Index row = 0; graph.has_mixtures && row < graph.rows(); ++row)  // each needs earlier ones
            if (graph.row_is_mixture[row]) expect(row, of_row.get());
    }
    tick(graph.rows() / 4);
    in_parts(graph.states(), threads, [&](Index state) {
        auto [begin, end] = graph.choices_of[state];
        double best = -INFINITY;
        Index choice = begin;
        for (Index candidate = begin; candidate < end; ++candidate) {
            double q = graph.reward[candidate] + discount * of_row[graph.row[candidate]];
            choice = q > best ? candidate : choice;
            best = q > best ? q : best;
        }
        updated[state] = begin == end ? 0 : best;
        best_action[state] = begin == end ? kNone : graph.action[choice];
    });
    tick(graph.states() + graph.choices() / 16);
}

void expected_values(const Graph& graph, const double* values, double* per_choice) {
    for (Index choice = 0; choice < graph.choices(); ++choice) {
        if (choice % 64 == 0) tick(16);
        auto [begin, end] = graph.entries_of(choice);
        per_choice[choice] = dot(graph, begin, end, values);
    }
}

void stays(const Graph& graph, const Index* labels, bool* per_choice) {
    for (Index state = 0; state < graph.states(); ++state) {
        tick();
        for (Index choice = graph.choices_of[state].begin; choice < graph.choices_of[state].end; ++choice) {
            auto [entry, end] = graph.entries_of(choice);
            while (entry < end && labels[graph.target[entry]] == labels[state]) ++entry;
            per_choice[choice] = entry == end;
        }
    }
}

std::unique_ptr<Graph> quotient(const Graph& graph, const Index* block, Index blocks, const bool* allowed,
                                const double* rewards) {
    std::vector<Index> first_member(blocks, kNone), next_member(graph.states());
    for (Index state = graph.states(); state-- > 0;)
        next_member[state] = std::exchange(first_member.at(block[state]), state);
    auto result = std::make_unique<Graph>();
    std::vector<std::pair<Index, double>> entries;
    for (Index state : first_member) {
        Index begin = result->choices();
        for (; state != kNone; state = next_member[state])
            for (Index choice = graph.choices_of[state].begin; choice < graph.choices_of[state].end; ++choice) {
                if (!allowed[choice]) continue;
                entries.clear();
                for (auto [entry, end] = graph.entries_of(choice); entry < end; ++entry)
                    entries.emplace_back(block[graph.target[entry]], graph.probability[entry]);
                tick(1 + entries.size() / 4);
                result->add_choice(choice, rewards[choice], result->add_row(entries, false));
            }
        result->choices_of.push_back({begin, result->choices()});
    }
    return result;
}

}  // namespace ddplan
