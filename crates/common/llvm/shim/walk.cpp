// The questions that are asked of every instruction, many times over. LLVM's C interface takes several calls across
// libraries for each; here its headers make each a few loads.
#include "shim.h"

#include "llvm-c/Core.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/GlobalAlias.h"
#include "llvm/IR/IntrinsicInst.h"

using namespace llvm;

extern "C" {

Instruction *needful_as_instruction(Value *V) { return dyn_cast<Instruction>(V); }
Type *needful_type_of(Value *V) { return V->getType(); }

// In the C interface's numbering, which is the same in every version.
LLVMOpcode needful_opcode(Instruction *I) {
  switch (I->getOpcode()) {
#define HANDLE_INST(Number, Name, Class)                                                                               \
  case Number:                                                                                                         \
    return LLVM##Name;
#include "llvm/IR/Instruction.def"
  }
  return {};
}

unsigned needful_operand_count(Value *V) {
  return isa<Instruction, ConstantExpr, ConstantAggregate, GlobalAlias>(V) ? cast<User>(V)->getNumOperands() : 0;
}
Value *needful_operand(Value *V, size_t Index) {
  return Index < needful_operand_count(V) ? cast<User>(V)->getOperand(Index) : nullptr;
}

Use *needful_first_use(Value *V) { return V->use_empty() ? nullptr : &*V->use_begin(); }
Use *needful_next_use(Use *U) { return U->getNext(); }
Instruction *needful_user(Use *U) { return dyn_cast<Instruction>(U->getUser()); }
unsigned needful_operand_number(Use *U) { return U - U->getUser()->op_begin(); }

BasicBlock *needful_block_of(Instruction *I) { return I->getParent(); }
Instruction *needful_next_instruction(Instruction *I) { return I->getNextNode(); }
Instruction *needful_first_instruction(BasicBlock *B) { return B->empty() ? nullptr : &B->front(); }
Instruction *needful_terminator(BasicBlock *B) { return B->getTerminator(); }
bool needful_is_landing_pad(BasicBlock *B) { return B->isLandingPad(); }

unsigned needful_successor_count(Instruction *Last) {
  auto *Branch = dyn_cast<BranchInst>(Last);
  return Branch ? Branch->getNumSuccessors() : Last->getNumSuccessors();
}
BasicBlock *needful_successor(Instruction *Last, unsigned Index) {
  auto *Branch = dyn_cast<BranchInst>(Last);
  return Branch ? Branch->getSuccessor(Index) : Last->getSuccessor(Index);
}

Function *needful_callee(Instruction *I) {
  return isa<CallInst, InvokeInst>(I) ? cast<CallBase>(I)->getCalledFunction() : nullptr;
}
bool needful_is_lifetime_marker(Instruction *I) { return isa<LifetimeIntrinsic>(I); }
Text needful_intrinsic_name(Function *F) {
  return F->getIntrinsicID() ? Text::of(Intrinsic::getBaseName(F->getIntrinsicID())) : Text{nullptr, 0};
}
}
