// Changes to where exceptions go.
#include "shim.h"

#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/Local.h"

using namespace llvm;

namespace {

InvokeInst *unwindTo(CallInst *Call, BasicBlock *Pad) {
  BasicBlock *From = Call->getParent();
  changeToInvokeAndSplitBasicBlock(Call, Pad);
  return cast<InvokeInst>(From->getTerminator());
}

} // namespace

extern "C" {

void needful_copy_personality(Function *To, Function *From) {
  if (From->hasPersonalityFn())
    To->setPersonalityFn(From->getPersonalityFn());
}

bool needful_has_personality(Function *F) { return F->hasPersonalityFn(); }

InvokeInst *needful_unwind_like(CallInst *Call, InvokeInst *Model) {
  InvokeInst *Invoke = unwindTo(Call, Model->getUnwindDest());
  for (PHINode &Phi : Model->getUnwindDest()->phis())
    Phi.addIncoming(Phi.getIncomingValueForBlock(Model->getParent()), Invoke->getParent());
  return Invoke;
}

// The landing pad is left as it is, since it may be in another function.
void needful_unwind_to_caller(InvokeInst *Invoke) {
  BasicBlock *Spare = BasicBlock::Create(Invoke->getContext(), "", Invoke->getFunction());
  Invoke->setUnwindDest(Spare);
  changeToCall(Invoke);
  Spare->eraseFromParent();
}

InvokeInst *needful_trap_on_unwind(CallInst *Call) {
  BasicBlock *Pad = BasicBlock::Create(Call->getContext(), "", Call->getFunction());
  IRBuilder<> Builder(Pad);
  Builder.SetCurrentDebugLocation(Call->getDebugLoc());
  Builder.CreateLandingPad(StructType::get(Builder.getPtrTy(), Builder.getInt32Ty()), 0)->setCleanup(true);
  Builder.CreateIntrinsic(Builder.getVoidTy(), Intrinsic::trap, ArrayRef<Value *>());
  Builder.CreateUnreachable();
  return unwindTo(Call, Pad);
}

LandingPadInst *needful_catch_nothing(LandingPadInst *Old) {
  LandingPadInst *New = IRBuilder<>(Old).CreateLandingPad(Old->getType(), 0);
  New->setCleanup(true);
  Old->replaceAllUsesWith(New);
  Old->eraseFromParent();
  return New;
}
}
