// Nodes in a real CUDD manager. dd's wheel has the library but no headers, hence the prototypes here.
#include <dlfcn.h>

#include <cmath>
#include <cstdio>
#include <new>
#include <stdexcept>

#include "base/native/buffer.hpp"
#include "base/native/guard.hpp"
#include "store.hpp"

namespace ddplan {
namespace {

struct DdManager;

struct Cudd {
    DdManager* (*init)(unsigned, unsigned, unsigned, unsigned, std::size_t);
    void (*quit)(DdManager*);
    void (*print_version)(std::FILE*);
    void (*set_epsilon)(DdManager*, double);
    void (*disable_collection)(DdManager*);
    void (*out_of_memory_silent)(std::size_t);
    void* (*install_out_of_memory_handler)(void (*)(std::size_t));
    void (*recursive_deref)(DdManager*, Node*);
    unsigned (*read_keys)(DdManager*);
    Node* (*unique_inter)(DdManager*, int, Node*, Node*);
    Node* (*unique_const)(DdManager*, double);
    void (*rehash)(DdManager*, int);
    int (*garbage_collect)(DdManager*, int);
} cudd;
bool loaded = false;

template <class Function>
void find(void* library, const char* name, Function& function) {
    function = reinterpret_cast<Function>(dlsym(library, name));
    if (!function) throw std::runtime_error(std::string("it does not export ") + name);
}

std::string version() {
    char text[32] = {};
    std::FILE* stream = fmemopen(text, sizeof text - 1, "w");
    if (!stream) throw std::bad_alloc();
    cudd.print_version(stream);
    std::fclose(stream);
    std::string line(text);
    return line.substr(0, line.find('\n'));
}

class CuddStore final : public NodeStore {
public:
    explicit CuddStore(Level levels) : tables_(levels + 1) {
        constexpr unsigned kCacheSlots = 64;          // the kernels keep their own cache
        constexpr std::size_t kMemoryHint = 1 << 20;  // no limit: it sizes a table that we never use, and CUDD clears
        manager_ = cudd.init(levels, 0, kSlotsPerLevel, kCacheSlots, kMemoryHint);
        if (!manager_) throw std::bad_alloc();
        cudd.set_epsilon(manager_, 0);  // by default a leaf below 1e-12 would become 0
        cudd.disable_collection(manager_);
        for (double value : {0.0, 1.0, HUGE_VAL, -HUGE_VAL})  // CUDD's own, which are never freed
            cudd.unique_const(manager_, value)->serial = next_serial();
    }
    ~CuddStore() override { cudd.quit(manager_); }

    Node* leaf(double value) override {
        Node* node = checked(cudd.unique_const(manager_, value));
        return node->serial ? node : adopt(node);
    }
    Node* node(Level level, Node* low, Node* high) override {
        Node* node = checked(cudd.unique_inter(manager_, static_cast<int>(level), high, low));
        if (node->serial) return node;
        --low->serial, --high->serial;  // CUDD has counted a reference to each
        return adopt(node);
    }

    void collect(const std::vector<Node*>& roots) override {
        for (Node* root : roots) mark(root);
        for (double value : {0.0, 1.0, HUGE_VAL, -HUGE_VAL}) unmark(leaf(value));
        std::size_t kept = 0;
        for (std::size_t i = 0; i < nodes_.size(); ++i) {
            if (unmark(nodes_[i])) nodes_[kept++] = nodes_[i];
            else release(nodes_[i]);
        }
        nodes_.truncate(kept);
        cudd.garbage_collect(manager_, 1);
        for (Table& table : tables_) table.added = 0;
    }

    std::size_t size() const override { return cudd.read_keys(manager_); }

private:
    static constexpr unsigned kSlotsPerLevel = 64;
    struct Table {
        std::size_t slots = kSlotsPerLevel, added = 0;
    };

    // CUDD lets a level's chains grow to four nodes, and each is a cache miss. This keeps them near one.
    void thin_out(Level level) {
        Table& table = tables_[std::min<std::size_t>(level, tables_.size() - 1)];
        if (++table.added <= table.slots) return;
        cudd.rehash(manager_, static_cast<int>(level));
        table.slots *= 2;
    }

    static Node* checked(Node* node) { return node ? node : throw std::bad_alloc(); }

    Node* adopt(Node* node) {
        node->serial = next_serial();
        nodes_.push_back(node);
        thin_out(node->level);
        return node;
    }

    // CUDD frees a node when its last reference goes, and then takes one from each child. Those get a stand-in.
    void release(Node* node) {
        Node child{};
        child.serial = 3;
        node->serial = 1;
        if (!node->is_leaf()) node->children = {&child, &child};
        cudd.recursive_deref(manager_, node);
    }

    DdManager* manager_;
    Buffer<Node*> nodes_;
    std::vector<Table> tables_;  // by level; the last is for leaves
};

}  // namespace

std::string load_cudd(const std::string& path) {
    if (loaded) return "";
    if (sizeof(void*) != 8) return "the node layout is known for 64-bit machines only";
    void* library = dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL);
    if (!library) return dlerror();
    try {
        find(library, "Cudd_Init", cudd.init);
        find(library, "Cudd_Quit", cudd.quit);
        find(library, "Cudd_PrintVersion", cudd.print_version);
        find(library, "Cudd_SetEpsilon", cudd.set_epsilon);
        find(library, "Cudd_DisableGarbageCollection", cudd.disable_collection);
        find(library, "Cudd_OutOfMemSilent", cudd.out_of_memory_silent);
        find(library, "Cudd_InstallOutOfMemoryHandler", cudd.install_out_of_memory_handler);
        find(library, "Cudd_RecursiveDeref", cudd.recursive_deref);
        find(library, "Cudd_ReadKeys", cudd.read_keys);
        find(library, "cuddUniqueInter", cudd.unique_inter);
        find(library, "cuddUniqueConst", cudd.unique_const);
        find(library, "cuddRehash", cudd.rehash);
        find(library, "cuddGarbageCollect", cudd.garbage_collect);
    } catch (const std::runtime_error& error) {
        return error.what();
    }
    if (version() != "3.0.0") return "it is CUDD " + version() + ", not 3.0.0";
    cudd.install_out_of_memory_handler(cudd.out_of_memory_silent);  // the default one exits the process
    loaded = true;
    return "";
}

std::unique_ptr<NodeStore> make_cudd_store(Level levels) {
    if (!loaded) throw std::logic_error("CUDD is not loaded");
    return std::make_unique<CuddStore>(levels);
}

}  // namespace ddplan
