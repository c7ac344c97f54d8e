// Which phase of link-time optimisation a pipeline is for. LLVM 22 tells each callback; LLVM 19 does not.
#pragma once

#include "llvm/IR/Constants.h"
#include "llvm/IR/Module.h"
#include "llvm/Pass.h"

#include <optional>
#include <utility>

enum class Hook : uint32_t { Named, EarlySimplification, OptimizerEarly, OptimizerLast, FullLinkEarly };

// Infers the phase from the order in which a pass builder reaches its extension points:
//
//   start, EarlySimplification, OptimizerEarly, OptimizerLast    a compilation, perhaps for a later link
//          EarlySimplification, OptimizerEarly, OptimizerLast    a ThinLTO link
//                               OptimizerEarly, OptimizerLast    the machine code in a fat LTO object
//   FullLinkEarly                                                a full LTO link
class PhaseTracker {
  using Phase = llvm::ThinOrFullLTOPhase;

  bool HasStarted = false;
  std::optional<Phase> Current = Phase::None;

public:
  void start() { HasStarted = true; }

  // Nothing for a compilation, whose phase only its module shows.
  std::optional<Phase> reach(Hook Where) {
    if (Where == Hook::FullLinkEarly)
      return Phase::FullLTOPostLink;
    if (Where == Hook::EarlySimplification)
      Current = std::exchange(HasStarted, false) ? std::nullopt : std::optional(Phase::ThinLTOPostLink);
    return Where == Hook::OptimizerLast ? std::exchange(Current, Phase::None) : Current;
  }

  // Before it runs any pass, clang sets the flags that a linker will want.
  static Phase ofCompilation(const llvm::Module &M) {
    if (!M.getModuleFlag("EnableSplitLTOUnit"))
      return Phase::None;
    auto *IsThin = llvm::mdconst::extract_or_null<llvm::ConstantInt>(M.getModuleFlag("ThinLTO"));
    return IsThin && IsThin->isZero() ? Phase::FullLTOPreLink : Phase::ThinLTOPreLink;
  }
};
