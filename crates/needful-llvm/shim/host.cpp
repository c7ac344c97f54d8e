// The plugin's place in the pass manager, and what it says to the user.
#include "shim.h"

#include "llvm/Analysis/GlobalsModRef.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Verifier.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Plugins/PassPlugin.h"
#include "llvm/Remarks/RemarkStreamer.h"

using namespace llvm;

enum class Hook : uint32_t { Named, EarlySimplification, OptimizerEarly, OptimizerLast, FullLinkEarly };

extern "C" bool needful_run(Host *, Module *, Hook, ThinOrFullLTOPhase);
extern "C" Text needful_tidy_pipeline();

namespace {

constexpr const char *PassName = "needful";

struct NeedfulPass : PassInfoMixin<NeedfulPass> {
  Hook Where;
  ThinOrFullLTOPhase Phase;
  FunctionPassManager Tidy;

  NeedfulPass(PassBuilder &PB, Hook Where, ThinOrFullLTOPhase Phase) : Where(Where), Phase(Phase) {
    cantFail(PB.parsePassPipeline(Tidy, needful_tidy_pipeline().ref()));
  }

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &MAM) {
    bool KnewGlobals = MAM.getCachedResult<GlobalsAA>(M);
    Host H{M, MAM, MAM.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager(), Tidy};
    if (!needful_run(&H, &M, Where, Phase))
      return PreservedAnalyses::all();
    // Later passes count on this analysis, and nothing else would bring it back.
    MAM.invalidate(M, PreservedAnalyses::none());
    if (KnewGlobals)
      MAM.getResult<GlobalsAA>(M);
    return PreservedAnalyses::none();
  }
};

void registerCallbacks(PassBuilder &PB) {
  auto At = [&PB](Hook Where) {
    return [&PB, Where](ModulePassManager &MPM, OptimizationLevel Level,
                        ThinOrFullLTOPhase Phase = ThinOrFullLTOPhase::FullLTOPostLink) {
      if (Level != OptimizationLevel::O0)
        MPM.addPass(NeedfulPass(PB, Where, Phase));
    };
  };
  PB.registerPipelineEarlySimplificationEPCallback(At(Hook::EarlySimplification));
  PB.registerOptimizerEarlyEPCallback(At(Hook::OptimizerEarly));
  PB.registerOptimizerLastEPCallback(At(Hook::OptimizerLast));
  PB.registerFullLinkTimeOptimizationEarlyEPCallback(At(Hook::FullLinkEarly));
  PB.registerPipelineParsingCallback(
      [&PB](StringRef Name, ModulePassManager &MPM, ArrayRef<PassBuilder::PipelineElement>) {
        if (Name == PassName)
          MPM.addPass(NeedfulPass(PB, Hook::Named, ThinOrFullLTOPhase::None));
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
  H->M.getContext().diagnose(DiagnosticInfoGeneric(Message.ref(), IsError ? DS_Error : DS_Warning));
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

void needful_tidy(Host *H, Function *F) { H->Tidy.run(*F, H->FAM); }

bool needful_is_valid(Function *F, bool Explain) { return !verifyFunction(*F, Explain ? &errs() : nullptr); }
}
