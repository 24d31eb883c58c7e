// A circuit as an array, and an evaluator that recomputes only what a change reaches.
#pragma once

#include <tuple>
#include <vector>

#include "base/native/keys.hpp"
#include "base/native/random.hpp"

namespace ddplan {

// The function of that number in circuit/functions.py.
double call(int function, double a, double b);

class Program {
public:
    // In the order of circuit/expressions.py.
    enum Operation : std::uint8_t {
        kConstant,
        kState,
        kChoice,
        kNot,
        kAnd,
        kOr,
        kSum,
        kProduct,
        kDivide,
        kLess,
        kEqual,
        kIf,
        kMin,
        kMax,
        kCall,
        kBernoulli,
        kDiscrete,
        kUndefined,
        kCount
    };
    // An operation, its number (a constant, or which input, function or draw), and earlier rows as its arguments.
    using Row = std::tuple<int, double, std::vector<Index>>;
    struct Gates {
        const Index *first, *last;
        const Index* begin() const { return first; }
        const Index* end() const { return last; }
        Index size() const { return static_cast<Index>(last - first); }
        Index operator[](Index at) const { return first[at]; }
    };

    Program(const std::vector<Row>& rows, std::size_t variables, std::size_t choices);

    Index size() const { return static_cast<Index>(gates_.size()); }
    Operation operation(Index gate) const { return gates_[gate].operation; }
    double number(Index gate) const { return gates_[gate].number; }
    Gates arguments(Index gate) const {
        return {arguments_.data() + gates_[gate].first, arguments_.data() + gates_[gate].last};
    }
    Gates users(Index gate) const {
        return {users_.data() + gates_[gate].first_user, users_.data() + gates_[gate].last_user};
    }
    // Computes every gate but the inputs. A draw's random number depends only on the seed and on which draw it is.
    void run(double* values, std::uint64_t seed) const;

    std::vector<Index> state_gate, choice_gate;  // kNone for an input that nothing reads

private:
    friend class Evaluator;
    struct Gate {
        Operation operation;
        Index first, last;  // of its arguments
        Index first_user, last_user;
        double number;
    };

    double compute(const Gate& gate, const double* values, std::uint64_t seed) const;

    std::vector<Gate> gates_;
    std::vector<Index> arguments_, users_;
};

// For a program with no draws.
class Evaluator {
public:
    struct Change {
        Index gate;
        double before;
    };

    explicit Evaluator(const Program& program);

    double operator[](Index gate) const { return values_[gate]; }
    const double* from(Index gate) const { return values_.data() + gate; }
    void set(Index input, double value);
    void propagate();
    // Since the last `keep`, in order.
    const std::vector<Change>& changes() const { return trail_; }
    void keep() { trail_.clear(); }
    void undo_to(std::size_t changes);

private:
    void change(Index gate, double value);

    const Program* program_;
    std::vector<double> values_;
    std::vector<Word> stale_;  // a bit for each gate
    std::size_t first_stale_ = 0;
    std::vector<Change> trail_;
};

}  // namespace ddplan
