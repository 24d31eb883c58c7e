#include "program.hpp"

#include <cmath>

#include "counts.hpp"

namespace ddplan {

double call(int function, double a, double b) {
    switch (function) {
        case 0: return std::floor(a);
        case 1: return std::floor(a / b);
        case 2: return a - b * std::floor(a / b);
        case 3: return (a > 0) - (a < 0);
        case 4: return std::exp(a);
        case 5: return std::log(a);
        case 6: return std::sqrt(a);
        case 7: return std::cos(a);
        case 8: return std::sin(a);
        case 9: return std::tan(a);
        case 10: return std::acos(a);
        case 11: return std::asin(a);
        case 12: return std::atan(a);
        case 13: return std::cosh(a);
        case 14: return std::sinh(a);
        case 15: return std::tanh(a);
        case 16: return std::tgamma(a);
        case 17: {
            int sign;
            return lgamma_r(a, &sign);
        }
        default: return std::pow(a, b);
    }
}

namespace {

// The arguments are the weights, and then the values.
double drawn(const Index* arguments, Index count, const double* values, double uniform) {
    double total = 0;
    for (Index i = 0; i < count; ++i) total += std::max(0.0, values[arguments[i]]);
    Index outcome = 0;
    uniform *= total;
    for (Index i = 0; i < count && uniform >= 0; ++i)
        if (values[arguments[i]] > 0) uniform -= values[arguments[outcome = i]];
    return values[arguments[count + outcome]];
}

// Kept out of line, so that the loop over the gates stays small.
[[gnu::noinline]] double counted(double kind, double first, double last, double uniform) {
    return draw_count(static_cast<Count>(kind), first, last, mix(static_cast<Word>(uniform * 0x1p53)));
}

}  // namespace

Program::Program(const std::vector<Row>& rows, std::size_t variables, std::size_t choices)
    : state_gate(variables, kNone), choice_gate(choices, kNone) {
    std::vector<std::vector<Index>> users(rows.size());
    for (const auto& [operation, number, arguments] : rows) {
        if (operation == kState) state_gate.at(static_cast<Index>(number)) = size();
        if (operation == kChoice) choice_gate.at(static_cast<Index>(number)) = size();
        auto first = static_cast<Index>(arguments_.size());
        for (Index argument : arguments) {
            if (argument >= size()) throw std::invalid_argument("a gate reads a later one");
            users[argument].push_back(size());
            arguments_.push_back(argument);
        }
        gates_.push_back(
            {static_cast<Operation>(operation), first, static_cast<Index>(arguments_.size()), 0, 0, number});
    }
    for (Index gate = 0; gate < size(); ++gate) {
        gates_[gate].first_user = static_cast<Index>(users_.size());
        users_.insert(users_.end(), users[gate].begin(), users[gate].end());
        gates_[gate].last_user = static_cast<Index>(users_.size());
    }
}

[[gnu::always_inline]] inline double Program::compute(const Gate& gate, const double* v, std::uint64_t seed) const {
    const Index *a = arguments_.data() + gate.first, *end = arguments_.data() + gate.last;
    auto uniform = [&] { return Random(seed + mix(static_cast<Word>(gate.number) + 1)).uniform(); };
    double result = 0;
    switch (gate.operation) {
        case kNot: return 1 - v[a[0]];
        case kAnd:
        case kProduct:
            for (result = v[*a++]; a < end; ++a) result *= v[*a];
            return result;
        case kOr:
        case kSum:
            for (result = v[*a++]; a < end; ++a) result += v[*a];
            return gate.operation == kOr ? std::min(result, 1.0) : result;
        case kDivide: return v[a[1]] == 0 ? 0 : v[a[0]] / v[a[1]];
        case kLess: return v[a[0]] < v[a[1]];
        case kEqual: return v[a[0]] == v[a[1]];
        case kIf: return v[a[1 + (v[a[0]] == 0)]];
        case kMin: return std::min(v[a[0]], v[a[1]]);
        case kMax: return std::max(v[a[0]], v[a[1]]);
        case kCall:
            result = call(static_cast<int>(gate.number), v[a[0]], v[end[-1]]);
            return std::isfinite(result) ? result : 0;
        case kUndefined: return !std::isfinite(call(static_cast<int>(gate.number), v[a[0]], v[end[-1]]));
        case kBernoulli: return uniform() < v[a[0]];
        case kDiscrete: return drawn(a, (gate.last - gate.first) / 2, v, uniform());
        case kCount: return counted(v[a[0]], v[a[1]], v[end[-1]], uniform());
        default: return gate.number;
    }
}

void Program::run(double* values, std::uint64_t seed) const {
    for (Index index = 0; index < size(); ++index)
        if (const Gate& gate = gates_[index]; gate.operation != kState && gate.operation != kChoice)
            values[index] = compute(gate, values, seed);
}

Evaluator::Evaluator(const Program& program)
    : program_(&program), values_(program.size()), stale_(program.size() / 64 + 1) {
    program.run(values_.data(), 0);
}

inline void Evaluator::change(Index index, double value) {
    trail_.push_back({index, values_[index]});
    values_[index] = value;
    const Program::Gate& gate = program_->gates_[index];
    for (Index at = gate.first_user; at < gate.last_user; ++at) {
        Index user = program_->users_[at];
        stale_[user / 64] |= Word{1} << user % 64;
    }
}

void Evaluator::set(Index input, double value) {
    if (input == kNone || values_[input] == value) return;
    first_stale_ = std::min<std::size_t>(first_stale_, input / 64);
    change(input, value);
}

void Evaluator::propagate() {
    for (std::size_t word = first_stale_; word < stale_.size(); ++word)
        while (Word bits = stale_[word]) {
            stale_[word] = bits & (bits - 1);
            auto index = static_cast<Index>(64 * word + __builtin_ctzll(bits));
            double value = program_->compute(program_->gates_[index], values_.data(), 0);
            if (value != values_[index]) change(index, value);
        }
    first_stale_ = stale_.size();
}

void Evaluator::undo_to(std::size_t changes) {
    for (; trail_.size() > changes; trail_.pop_back()) values_[trail_.back().gate] = trail_.back().before;
}

}  // namespace ddplan
