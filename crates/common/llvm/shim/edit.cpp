// Changes to the IR.
#include "shim.h"

#include "llvm/Analysis/CFG.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/BinaryFormat/Dwarf.h"
#include "llvm/IR/AttributeMask.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/MDBuilder.h"
#include "llvm/IR/Module.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/CallPromotionUtils.h"
#include "llvm/Transforms/Utils/Cloning.h"
#include "llvm/Transforms/Utils/Local.h"
#include "llvm/Transforms/Utils/SSAUpdater.h"

using namespace llvm;

namespace {

void makeInternal(Function *F) {
  F->setLinkage(GlobalValue::InternalLinkage);
  F->setVisibility(GlobalValue::DefaultVisibility);
  F->setDLLStorageClass(GlobalValue::DefaultStorageClass);
  F->setUnnamedAddr(GlobalValue::UnnamedAddr::Global);
  F->setComdat(nullptr);
}

} // namespace

extern "C" {

// A call that may be inlined must have a location, if its function has any.
void needful_position_before(IRBuilder<> *Builder, Instruction *I) {
  Builder->SetInsertPoint(I);
  DISubprogram *Scope = I->getFunction()->getSubprogram();
  if (!Builder->getCurrentDebugLocation() && Scope)
    Builder->SetCurrentDebugLocation(DILocation::get(I->getContext(), 0, 0, Scope));
}

// The copy keeps only what holds wherever it is evaluated.
Instruction *needful_build_copy(IRBuilder<> *Builder, Instruction *I, Slice<Value *> Operands) {
  Instruction *Copy = I->clone();
  for (auto [Index, Operand] : enumerate(Operands.ref()))
    Copy->setOperand(Index, Operand);
  Copy->dropUBImplyingAttrsAndUnknownMetadata({LLVMContext::MD_tbaa, LLVMContext::MD_nosanitize});
  Copy->setDebugLoc(DebugLoc());
  return Builder->Insert(Copy);
}

// A call that passes its arguments just as the callee takes them.
CallInst *needful_build_forward(IRBuilder<> *Builder, Function *Callee, Slice<Value *> Arguments) {
  CallInst *Call = Builder->CreateCall(Callee, Arguments.ref());
  Call->setCallingConv(Callee->getCallingConv());
  Call->setAttributes(Callee->getAttributes().removeFnAttributes(Callee->getContext()));
  return Call;
}

Value *needful_build_offset(IRBuilder<> *Builder, Value *Base, int64_t Bytes) {
  return Builder->CreateConstGEP1_64(Builder->getInt8Ty(), Base, Bytes);
}

void needful_build_side_effect(IRBuilder<> *Builder) {
  Builder->CreateIntrinsic(Builder->getVoidTy(), Intrinsic::sideeffect, {});
}

void needful_build_lifetime_start(IRBuilder<> *Builder, AllocaInst *Slot) { Builder->CreateLifetimeStart(Slot); }

void needful_erase(Instruction *I) {
  if (!I->getType()->isVoidTy())
    I->replaceAllUsesWith(PoisonValue::get(I->getType()));
  I->eraseFromParent();
}

void needful_stand_for(Instruction *Kept, Instruction *Other) {
#if LLVM_VERSION_MAJOR >= 22
  if (auto *Call = dyn_cast<CallBase>(Kept))
    (void)Call->tryIntersectAttributes(cast<CallBase>(Other));
#endif
  Kept->andIRFlags(Other);
  combineMetadataForCSE(Kept, Other, true);
  Kept->applyMergedLocation(Kept->getDebugLoc(), Other->getDebugLoc());
  Other->replaceAllUsesWith(Kept);
}

void needful_mark(Instruction *I, Text Kind) { I->setMetadata(Kind.ref(), MDNode::get(I->getContext(), {})); }
void needful_drop_metadata(Instruction *I, Text Kind) { I->setMetadata(Kind.ref(), nullptr); }

void needful_add_loop_property(Function *F, Text Name) {
  SmallVector<std::pair<const BasicBlock *, const BasicBlock *>> BackEdges;
  FindFunctionBackedges(*F, BackEdges);
  MDNode *Property = MDNode::get(F->getContext(), MDString::get(F->getContext(), Name.ref()));
  // The latches of one loop must have the same node.
  DenseMap<const BasicBlock *, MDNode *> Loops;
  for (auto [From, Header] : BackEdges) {
    auto *Latch = const_cast<Instruction *>(From->getTerminator());
    MDNode *&Loop = Loops[Header];
    if (!Loop)
      Loop = makePostTransformationMetadata(F->getContext(), Latch->getMetadata(LLVMContext::MD_loop), {}, Property);
    Latch->setMetadata(LLVMContext::MD_loop, Loop);
  }
}

BasicBlock *needful_split_before(Instruction *I) { return I->getParent()->splitBasicBlock(I); }
BasicBlock *needful_split_edge(BasicBlock *From, BasicBlock *To) { return SplitBlockPredecessors(To, From, ".edge"); }
void needful_remove_predecessor(BasicBlock *B, BasicBlock *Predecessor) { B->removePredecessor(Predecessor, true); }
void needful_remove_unreachable_blocks(Function *F) { EliminateUnreachableBlocks(*F); }

void needful_remove_incoming(PHINode *Phi, BasicBlock *From) {
  Phi->removeIncomingValueIf([&](unsigned Index) { return Phi->getIncomingBlock(Index) == From; }, false);
}

// Appends copies of `Blocks` to `Into`. They refer to each other, and to `New` wherever the originals have `Old`.
void needful_copy_blocks(Slice<BasicBlock *> Blocks, Function *Into, Slice<Value *> Old, Slice<Value *> New) {
  ValueToValueMapTy Map;
  for (auto [From, To] : zip(Old.ref(), New.ref()))
    Map[From] = To;
  SmallVector<BasicBlock *> Copies;
  for (BasicBlock *B : Blocks.ref())
    Map[B] = Copies.emplace_back(CloneBasicBlock(B, Map, "", Into));
  remapInstructionsInBlocks(Copies, Map);
  // What ties a store to its debug records must not be shared between functions.
  DenseMap<DIAssignID *, DIAssignID *> Assignments;
  for (BasicBlock *Copy : Copies)
    for (Instruction &I : *Copy)
      at::remapAssignID(Assignments, I);
}

// Gives poison to each use of `I` on the paths from `Start` that go round it.
void needful_repair_uses(Instruction *I, BasicBlock *Start) {
  SSAUpdater Versions;
  Versions.Initialize(I->getType(), I->getName());
  Versions.AddAvailableValue(Start, PoisonValue::get(I->getType()));
  Versions.AddAvailableValue(I->getParent(), I);
  for (Use *U : to_vector(make_pointer_range(I->uses())))
    if (isa<PHINode>(U->getUser()) || cast<Instruction>(U->getUser())->getParent() != I->getParent())
      Versions.RewriteUse(*U);
  Versions.UpdateDebugValues(I);
}

void needful_replace_body(Function *F, Function *Donor) {
  for (BasicBlock &B : *F)
    B.dropAllReferences();
  while (!F->empty())
    F->begin()->eraseFromParent();
  F->splice(F->end(), Donor);
  for (auto [From, To] : zip(Donor->args(), F->args()))
    From.replaceAllUsesWith(&To);
}

// An empty internal function, in the section of `Like`, with its string attributes and the given others.
Function *needful_new_function(Function *Like, Text Name, FunctionType *Signature, Slice<Text> Inherited) {
  Function *F = Function::Create(Signature, GlobalValue::InternalLinkage, Name.ref(), Like->getParent());
  makeInternal(F);
  F->setSection(Like->getSection());
  for (Attribute A : Like->getAttributes().getFnAttrs())
    if (A.isStringAttribute() || any_of(Inherited.ref(), [&](Text Wanted) {
          return Attribute::getAttrKindFromName(Wanted.ref()) == A.getKindAsEnum();
        }))
      F->addFnAttr(A);
  return F;
}

// An internal copy without the `Dropped` parameters and with `Extra` ones at the end. A placeholder for each dropped
// parameter opens the body.
Function *needful_clone_function(Function *F, Text Name, Slice<unsigned> Dropped, Slice<Type *> Extra) {
  SmallVector<Type *> Parameters;
  for (Argument &A : F->args())
    if (!is_contained(Dropped.ref(), A.getArgNo()))
      Parameters.push_back(A.getType());
  append_range(Parameters, Extra.ref());
  Function *Clone = Function::Create(FunctionType::get(F->getReturnType(), Parameters, F->isVarArg()),
                                     GlobalValue::ExternalLinkage, Name.ref(), F->getParent());
  ValueToValueMapTy Map;
  SmallVector<Instruction *> Placeholders;
  Argument *Next = Clone->arg_begin();
  for (Argument &A : F->args())
    if (is_contained(Dropped.ref(), A.getArgNo()))
      Map[&A] = Placeholders.emplace_back(new FreezeInst(PoisonValue::get(A.getType())));
    else
      Map[&A] = Next++;
  SmallVector<ReturnInst *> Returns;
  CloneFunctionInto(Clone, F, Map, CloneFunctionChangeType::LocalChangesOnly, Returns);
  makeInternal(Clone);
  for (Instruction *Placeholder : reverse(Placeholders))
    Placeholder->insertInto(&Clone->getEntryBlock(), Clone->getEntryBlock().begin());
  // A debugger must not call the clone by the original's prototype.
  if (DISubprogram *Scope = Clone->getSubprogram(); Scope && !Dropped.ref().empty())
    Scope->replaceType(MDNode::replaceWithPermanent(Scope->getType()->cloneWithCC(dwarf::DW_CC_nocall)));
  return Clone;
}

// Replaces `Call` by a call of `Clone`, with the arguments that `needful_clone_function` left it.
CallBase *needful_call_clone(CallBase *Call, Function *Clone, Slice<unsigned> Dropped, Slice<Value *> Extra) {
  SmallVector<Value *> Arguments;
  SmallVector<AttributeSet> Attributes;
  AttributeList Old = Call->getAttributes();
  for (Use &A : Call->args())
    if (!is_contained(Dropped.ref(), A.getOperandNo())) {
      Arguments.push_back(A);
      Attributes.push_back(Old.getParamAttrs(A.getOperandNo()));
    }
  append_range(Arguments, Extra.ref());
  CallBase *New;
  if (auto *Invoke = dyn_cast<InvokeInst>(Call))
    New =
        InvokeInst::Create(Clone, Invoke->getNormalDest(), Invoke->getUnwindDest(), Arguments, "", Call->getIterator());
  else
    New = CallInst::Create(Clone, Arguments, "", Call->getIterator());
  New->setCallingConv(Call->getCallingConv());
  New->setAttributes(AttributeList::get(Call->getContext(), Old.getFnAttrs(), Old.getRetAttrs(), Attributes));
  New->copyMetadata(*Call, {LLVMContext::MD_dbg, LLVMContext::MD_prof, LLVMContext::MD_range});
  Call->replaceAllUsesWith(New);
  Call->eraseFromParent();
  return New;
}

void needful_remove_attribute(Value *Holder, unsigned Index, Text Name) {
  AttributeMask Mask;
  if (Attribute::AttrKind Kind = Attribute::getAttrKindFromName(Name.ref()); Kind != Attribute::None)
    Mask.addAttribute(Kind);
  else
    Mask.addAttribute(Name.ref());
  auto Remove = [&](auto *From) {
    From->setAttributes(From->getAttributes().removeAttributesAtIndex(Holder->getContext(), Index, Mask));
  };
  isa<CallBase>(Holder) ? Remove(cast<CallBase>(Holder)) : Remove(cast<Function>(Holder));
}

void needful_add_attribute(Value *Holder, unsigned Index, Text Name) {
  Attribute::AttrKind Kind = Attribute::getAttrKindFromName(Name.ref());
  LLVMContext &Context = Holder->getContext();
  Attribute New = Kind == Attribute::None ? Attribute::get(Context, Name.ref()) : Attribute::get(Context, Kind);
  auto Add = [&](auto *To) { To->addAttributeAtIndex(Index, New); };
  isa<CallBase>(Holder) ? Add(cast<CallBase>(Holder)) : Add(cast<Function>(Holder));
}

void needful_set_string_attribute(Function *F, Text Name, Text Value) { F->addFnAttr(Name.ref(), Value.ref()); }

void needful_allow_reads(Function *F) { F->setMemoryEffects(F->getMemoryEffects() | MemoryEffects::readOnly()); }

bool needful_inline(CallBase *Call) {
  InlineFunctionInfo Info;
  return InlineFunction(*Call, Info, true).isSuccess();
}

CallBase *needful_promote(CallBase *Call, Function *Target) {
  return &promoteCallWithIfThenElse(*Call, Target, MDBuilder(Call->getContext()).createBranchWeights(3, 1));
}

// ThinLTO treats these as the hottest of callees. A count of -1 means that there is no profile.
void needful_request_imports(Function *F, Slice<uint64_t> Wanted) {
  DenseSet<GlobalValue::GUID> Imports = F->getImportGUIDs();
  Imports.insert(Wanted.ref().begin(), Wanted.ref().end());
  auto Count = F->getEntryCount();
  F->setMetadata(LLVMContext::MD_prof,
                 MDBuilder(F->getContext()).createFunctionEntryCount(Count ? Count->getCount() : -1, false, &Imports));
}
}
