// The plugin's place in the pass manager, and what it says to the user.
#include "phases.h"
#include "shim.h"

#include "llvm/Analysis/GlobalsModRef.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/DiagnosticPrinter.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Verifier.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Remarks/RemarkStreamer.h"

#if LLVM_VERSION_MAJOR >= 22
#include "llvm/Plugins/PassPlugin.h"
#else
#include "llvm/Passes/PassPlugin.h"
#endif

using namespace llvm;

extern "C" bool needful_run(Host *, Module *, Hook, ThinOrFullLTOPhase);

namespace {

constexpr const char *PassName = "needful";

struct Complaint : DiagnosticInfo {
  StringRef Message;

  Complaint(StringRef Message, DiagnosticSeverity Severity) : DiagnosticInfo(kind(), Severity), Message(Message) {}
  void print(DiagnosticPrinter &Out) const override { Out << Message; }

  static int kind() {
    static const int Kind = getNextAvailablePluginDiagnosticKind();
    return Kind;
  }
};

struct NeedfulPass : PassInfoMixin<NeedfulPass> {
  Hook Where;
  std::optional<ThinOrFullLTOPhase> Phase;

  NeedfulPass(Hook Where, std::optional<ThinOrFullLTOPhase> Phase) : Where(Where), Phase(Phase) {}

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &MAM) {
    bool KnewGlobals = MAM.getCachedResult<GlobalsAA>(M);
    Host H{M, MAM, MAM.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager(), {}};
    if (!needful_run(&H, &M, Where, Phase.value_or(PhaseTracker::ofCompilation(M))))
      return PreservedAnalyses::all();
    // Later passes count on this analysis, and nothing else would bring it back.
    MAM.invalidate(M, PreservedAnalyses::none());
    if (KnewGlobals)
      MAM.getResult<GlobalsAA>(M);
    return PreservedAnalyses::none();
  }
};

void registerCallbacks(PassBuilder &PB) {
  auto Tracker = std::make_shared<PhaseTracker>();
  auto At = [Tracker](Hook Where) {
    return [Tracker, Where](ModulePassManager &MPM, OptimizationLevel Level,
                            std::optional<ThinOrFullLTOPhase> Told = std::nullopt) {
      auto Inferred = Tracker->reach(Where);
      if (Level != OptimizationLevel::O0)
        MPM.addPass(NeedfulPass(Where, Told ? Told : Inferred));
    };
  };
  PB.registerPipelineStartEPCallback([Tracker](ModulePassManager &, OptimizationLevel) { Tracker->start(); });
  PB.registerPipelineEarlySimplificationEPCallback(At(Hook::EarlySimplification));
  PB.registerOptimizerEarlyEPCallback(At(Hook::OptimizerEarly));
  PB.registerOptimizerLastEPCallback(At(Hook::OptimizerLast));
  PB.registerFullLinkTimeOptimizationEarlyEPCallback(At(Hook::FullLinkEarly));
  PB.registerPipelineParsingCallback(
      [](StringRef Name, ModulePassManager &MPM, ArrayRef<PassBuilder::PipelineElement>) {
        if (Name == PassName)
          MPM.addPass(NeedfulPass(Hook::Named, ThinOrFullLTOPhase::None));
        return Name == PassName;
      });
}

} // namespace

extern "C" {

void needful_describe_plugin(PassPluginLibraryInfo *Info, const char *Version) {
  *Info = {};
  Info->APIVersion = LLVM_PLUGIN_API_VERSION;
  Info->PluginName = PassName;
  Info->PluginVersion = Version;
  Info->RegisterPassBuilderCallbacks = registerCallbacks;
}

bool needful_wants_remarks(Host *H) {
  LLVMContext &Context = H->M.getContext();
  return Context.getLLVMRemarkStreamer() || Context.getDiagHandlerPtr()->isAnyRemarkEnabled(PassName);
}

void needful_remark(Function *F, DILocation *At, bool Passed, Text Message) {
  BasicBlock *Entry = &F->getEntryBlock();
  if (Passed)
    F->getContext().diagnose(OptimizationRemark(PassName, "Deferred", DebugLoc(At), Entry) << Message.ref());
  else
    F->getContext().diagnose(OptimizationRemarkMissed(PassName, "Eager", DebugLoc(At), Entry) << Message.ref());
}

void needful_diagnose(Host *H, bool IsError, Text Message) {
  H->M.getContext().diagnose(Complaint(Message.ref(), IsError ? DS_Error : DS_Warning));
}

void needful_forget_analyses(Host *H, Function *F) {
  H->FAM.clear(*F, F->getName());
  // It believes that some globals never have their address passed on, which a capture can make untrue.
  if (H->MAM.getCachedResult<GlobalsAA>(H->M)) {
    PreservedAnalyses Kept = PreservedAnalyses::all();
    Kept.abandon<GlobalsAA>();
    H->MAM.invalidate(H->M, Kept);
  }
}

void needful_run_passes(Host *H, Function *F, Text Pipeline) {
  auto [Entry, IsNew] = H->Pipelines.try_emplace(Pipeline.ref());
  if (IsNew)
    cantFail(PassBuilder().parsePassPipeline(Entry->second, Pipeline.ref()));
  Entry->second.run(*F, H->FAM);
}

bool needful_is_valid(Function *F, bool Explain) { return !verifyFunction(*F, Explain ? &errs() : nullptr); }
}
