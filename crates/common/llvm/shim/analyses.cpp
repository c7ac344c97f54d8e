// LLVM's analyses of one function.
#include "shim.h"

#include "llvm/Analysis/AliasAnalysis.h"
#include "llvm/Analysis/AssumptionCache.h"
#include "llvm/Analysis/BlockFrequencyInfo.h"
#include "llvm/Analysis/BranchProbabilityInfo.h"
#include "llvm/Analysis/CaptureTracking.h"
#include "llvm/Analysis/InlineCost.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/PostDominators.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Analysis/TargetTransformInfo.h"
#include "llvm/Analysis/TypeBasedAliasAnalysis.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/CycleInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/GlobalVariable.h"
#include "llvm/Transforms/Utils/GlobalStatus.h"

#include <optional>

using namespace llvm;

// Kept apart from the pass manager's cache, whose contents change what some later passes do.
struct Flow {
  struct Frequencies {
    BranchProbabilityInfo Branches;
    BlockFrequencyInfo Blocks;
    Frequencies(Function &F, LoopInfo &Loops, DominatorTree &DT, PostDominatorTree &PDT)
        : Branches(F, Loops, nullptr, &DT, &PDT), Blocks(F, Branches, Loops) {}
  };

  Function &F;
  DominatorTree Dominators;
  CycleInfo Cycles;
  std::optional<PostDominatorTree> PostDominators;
  std::optional<LoopInfo> Loops;
  std::optional<Frequencies> Known;

  explicit Flow(Function &F) : F(F), Dominators(F) { Cycles.compute(F); }
  PostDominatorTree &postDominators() { return PostDominators ? *PostDominators : PostDominators.emplace(F); }
  LoopInfo &loops() { return Loops ? *Loops : Loops.emplace(Dominators); }
  Frequencies &frequencies() { return Known ? *Known : Known.emplace(F, loops(), Dominators, postDominators()); }
};

// A size of zero stands for anywhere in the object.
struct Location {
  Value *Pointer;
  uint64_t Size;

  MemoryLocation ref() const {
    return MemoryLocation(Pointer, Size ? LocationSize::upperBound(Size) : LocationSize::beforeOrAfterPointer());
  }
};

template struct Slice<BasicBlock *>;

extern "C" {

Flow *needful_flow_new(Function *F) { return new Flow(*F); }
void needful_flow_delete(Flow *Facts) { delete Facts; }

bool needful_dominates(Flow *Facts, BasicBlock *A, BasicBlock *B) { return Facts->Dominators.dominates(A, B); }

bool needful_post_dominates(Flow *Facts, BasicBlock *A, BasicBlock *B) {
  return A == B || Facts->postDominators().dominates(A, B);
}

BasicBlock *needful_immediate_dominator(Flow *Facts, BasicBlock *B) {
  DomTreeNode *Node = Facts->Dominators.getNode(B);
  return Node && Node->getIDom() ? Node->getIDom()->getBlock() : nullptr;
}

Cycle *needful_cycle_of(Flow *Facts, BasicBlock *B) { return Facts->Cycles.getCycle(B); }
Cycle *needful_cycle_parent(Cycle *C) { return C->getParentCycle(); }
BasicBlock *needful_cycle_header(Cycle *C) { return C->getHeader(); }
bool needful_cycle_contains(Cycle *C, BasicBlock *B) { return C->contains(B); }
bool needful_cycle_is_reducible(Cycle *C) { return C->isReducible(); }
Slice<BasicBlock *> needful_cycle_blocks(Cycle *C) { return {&*C->block_begin(), C->getNumBlocks()}; }

bool needful_has_loop_property(Instruction *Latch, Text Name) {
  return findOptionMDForLoopID(Latch->getMetadata(LLVMContext::MD_loop), Name.ref());
}

// Whether scalar evolution can bound the turns of the loop with this header.
bool needful_is_counted(Host *H, Flow *Facts, BasicBlock *Header) {
  Loop *L = Facts->loops().getLoopFor(Header);
  if (!L || L->getHeader() != Header)
    return false;
  ScalarEvolution Evolution(Facts->F, H->FAM.getResult<TargetLibraryAnalysis>(Facts->F),
                            H->FAM.getResult<AssumptionAnalysis>(Facts->F), Facts->Dominators, Facts->loops());
  return !isa<SCEVCouldNotCompute>(Evolution.getSymbolicMaxBackedgeTakenCount(L)) ||
         !isa<SCEVCouldNotCompute>(Evolution.getConstantMaxBackedgeTakenCount(L));
}

double needful_frequency(Flow *Facts, BasicBlock *B) {
  BlockFrequencyInfo &Blocks = Facts->frequencies().Blocks;
  return double(Blocks.getBlockFreq(B).getFrequency()) / double(Blocks.getEntryFreq().getFrequency());
}

double needful_edge_probability(Flow *Facts, BasicBlock *From, BasicBlock *To) {
  BranchProbability P = Facts->frequencies().Branches.getEdgeProbability(From, To);
  return double(P.getNumerator()) / double(P.getDenominator());
}

int64_t needful_instruction_cost(Host *H, Instruction *I) {
  InstructionCost Cost = H->FAM.getResult<TargetIRAnalysis>(*I->getFunction())
                             .getInstructionCost(I, TargetTransformInfo::TCK_SizeAndLatency);
  // LLVM 19 gives an optional already.
  return Cost.isValid() ? *std::optional<int64_t>(Cost.getValue()) : 1;
}

bool needful_may_alias(Host *H, Function *F, Location A, Location B) {
  return !H->FAM.getResult<AAManager>(*F).isNoAlias(A.ref(), B.ref());
}

bool needful_may_modify(Host *H, Instruction *I, Location At) {
  return isModSet(H->FAM.getResult<AAManager>(*I->getFunction()).getModRefInfo(I, At.ref()));
}

bool needful_is_invariant(Host *H, Function *F, Location At) {
  return !isModSet(H->FAM.getResult<AAManager>(*F).getModRefInfoMask(At.ref()));
}

bool needful_types_may_alias(Host *H, Function *F, MDNode *A, MDNode *B) {
  SimpleAAQueryInfo Query(H->FAM.getResult<AAManager>(*F));
  auto OfType = [&](MDNode *Type) {
    AAMDNodes Tags;
    Tags.TBAA = Type;
    return MemoryLocation::getBeforeOrAfter(F, Tags);
  };
  return H->FAM.getResult<TypeBasedAA>(*F).alias(OfType(A), OfType(B), Query, nullptr) != AliasResult::NoAlias;
}

// Returns how many there are, which may be more than fit.
size_t needful_possible_objects(Value *Pointer, const Value **Out, size_t Room) {
  SmallVector<const Value *, 4> Objects;
  getUnderlyingObjects(Pointer, Objects, nullptr, /*MaxLookup=*/0);
  std::copy_n(Objects.begin(), std::min(Room, Objects.size()), Out);
  return Objects.size();
}

bool needful_may_be_captured(Value *Pointer) {
#if LLVM_VERSION_MAJOR >= 22
  return PointerMayBeCaptured(Pointer, /*ReturnCaptures=*/true);
#else
  return PointerMayBeCaptured(Pointer, /*ReturnCaptures=*/true, /*StoreCaptures=*/true);
#endif
}

bool needful_may_capture(CallBase *Call, unsigned Index) {
#if LLVM_VERSION_MAJOR >= 22
  return capturesAnyProvenance(Call->getCaptureInfo(Index));
#else
  return !Call->doesNotCapture(Index);
#endif
}

bool needful_is_only_named(GlobalVariable *Variable) {
  GlobalStatus Status;
  return Variable->hasLocalLinkage() && !Variable->hasSection() && !GlobalStatus::analyzeGlobal(Variable, Status);
}

// Whether the name still means what the C library says it does: the prototype fits, and no -fno-builtin applies.
bool needful_keeps_library_meaning(Host *H, Function *Caller, Function *Callee) {
  TargetLibraryInfo &Library = H->FAM.getResult<TargetLibraryAnalysis>(*Caller);
  LibFunc Known;
  if (!Library.getLibFunc(Callee->getName(), Known))
    return !Caller->hasFnAttribute("no-builtins");
  return Library.getLibFunc(*Callee, Known) && Library.has(Known);
}

bool needful_would_inline(Host *H, CallBase *Call) {
  auto Assumptions = [H](Function &F) -> AssumptionCache & { return H->FAM.getResult<AssumptionAnalysis>(F); };
  auto Library = [H](Function &F) -> const TargetLibraryInfo & { return H->FAM.getResult<TargetLibraryAnalysis>(F); };
  auto &Target = H->FAM.getResult<TargetIRAnalysis>(*Call->getCalledFunction());
  return bool(getInlineCost(*Call, getInlineParams(), Target, Assumptions, Library));
}
}
