// Questions about the IR that need no analysis.
#include "shim.h"

#include "llvm-c/Core.h"
#include "llvm/ADT/SetVector.h"
#include "llvm/Analysis/ConstantFolding.h"
#include "llvm/Analysis/InstructionSimplify.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/Demangle/Demangle.h"
#include "llvm/IR/AttributeMask.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/InlineAsm.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Operator.h"
#include "llvm/IR/StructuralHash.h"
#include "llvm/Transforms/Utils/FunctionComparator.h"

#include "llvm/Transforms/Utils/CallPromotionUtils.h"
#include <numeric>

using namespace llvm;

// `Bytes`, plus some multiple of `Stride`, which is not negative if `Ascends`.
struct Displacement {
  int64_t Bytes;
  uint64_t Stride;
  bool Ascends;
};

namespace {

#if LLVM_VERSION_MAJOR >= 22
using ScaledIndices = SmallMapVector<Value *, APInt, 4>;

bool hasUBImplyingAttrs(Instruction *I) { return I->hasUBImplyingAttrs(); }
#else
using ScaledIndices = MapVector<Value *, APInt>;

bool hasUBImplyingAttrs(Instruction *I) {
  auto *Call = dyn_cast<CallBase>(I);
  return Call && any_of(Call->getAttributes(), [&](AttributeSet Set) {
           return AttrBuilder(I->getContext(), Set).overlaps(AttributeFuncs::getUBImplyingAttributes());
         });
}
#endif

} // namespace

static AtomicOrdering orderingOf(Instruction *I) {
  if (auto *Exchange = dyn_cast<AtomicCmpXchgInst>(I))
    return Exchange->getMergedOrdering();
  if (auto *Update = dyn_cast<AtomicRMWInst>(I))
    return Update->getOrdering();
  if (auto *Fence = dyn_cast<FenceInst>(I))
    return Fence->getOrdering();
  if (auto *Load = dyn_cast<LoadInst>(I))
    return Load->getOrdering();
  return isa<StoreInst>(I) ? cast<StoreInst>(I)->getOrdering() : AtomicOrdering::NotAtomic;
}

extern "C" {

Text needful_name(Value *V) { return Text::of(V->getName()); }
unsigned needful_argument_number(Argument *A) { return A->getArgNo(); }
bool needful_comes_before(Instruction *A, Instruction *B) { return A->comesBefore(B); }
bool needful_is_same_operation(Instruction *A, Instruction *B) { return A->isSameOperationAs(B); }
bool needful_can_stand_for(Instruction *A, Instruction *B) {
  auto *First = dyn_cast<CallBase>(A), *Second = dyn_cast<CallBase>(B);
  if (First && Second && First->getFunctionType() != Second->getFunctionType())
    return false;
#if LLVM_VERSION_MAJOR >= 22
  return A->isSameOperationAs(B, Instruction::CompareUsingIntersectedAttrs);
#else
  return A->isSameOperationAs(B);
#endif
}
bool needful_is_identical(Instruction *A, Instruction *B) {
  auto *Pad = dyn_cast<LandingPadInst>(A);
  return A->isIdenticalTo(B) && (!Pad || Pad->isCleanup() == cast<LandingPadInst>(B)->isCleanup());
}
bool needful_is_named_as_value(Function *F) { return F->hasAddressTaken(); }
bool needful_has_address_taken(BasicBlock *B) { return B->hasAddressTaken(); }
Instruction *needful_first_insertion_point(BasicBlock *B) { return &*B->getFirstInsertionPt(); }
ConstantInt *needful_case_value(SwitchInst *S, unsigned Case) { return (S->case_begin() + Case)->getCaseValue(); }

bool needful_reads_memory(Instruction *I) { return I->mayReadFromMemory(); }
bool needful_writes_memory(Instruction *I) { return I->mayWriteToMemory(); }
bool needful_never_returns(CallBase *Call) { return Call->doesNotReturn(); }
bool needful_returns_twice(CallBase *Call) { return Call->hasFnAttr(Attribute::ReturnsTwice); }
bool needful_may_unwind(CallBase *Call) { return !Call->doesNotThrow(); }
bool needful_is_volatile_or_atomic(Instruction *I) { return I->isVolatile() || I->isAtomic(); }
bool needful_is_volatile(Instruction *I) { return I->isVolatile(); }
bool needful_acquires(Instruction *I) { return isAcquireOrStronger(orderingOf(I)); }
bool needful_releases(Instruction *I) { return !isa<LoadInst>(I) && isReleaseOrStronger(orderingOf(I)); }
bool needful_is_speculatable(Instruction *I) { return isSafeToSpeculativelyExecute(I) && !hasUBImplyingAttrs(I); }
bool needful_can_create_poison(Instruction *I) { return canCreateUndefOrPoison(cast<Operator>(I)); }
bool needful_is_signed_arithmetic(Instruction *I) { return isa<OverflowingBinaryOperator>(I) && I->hasNoSignedWrap(); }

bool needful_never_wraps(Instruction *I) {
  if (auto *Address = dyn_cast<GEPOperator>(I))
    return Address->isInBounds() || Address->hasNoUnsignedWrap();
  return isa<OverflowingBinaryOperator>(I) && I->hasNoUnsignedWrap();
}
bool needful_only_accesses_arguments(CallBase *Call) { return Call->onlyAccessesArgMemory(); }
uint64_t needful_bytes_passed_by_value(CallBase *Call) {
  uint64_t Bytes = 0;
  for (unsigned Index = 0; Index < Call->arg_size(); Index++)
    if (Call->isByValArgument(Index))
      Bytes += Call->getDataLayout().getTypeAllocSize(Call->getParamByValType(Index));
  return Bytes;
}
bool needful_may_call(CallBase *Call, Function *Target) {
  return Call->getFunctionType() == Target->getFunctionType() && Call->getCallingConv() == Target->getCallingConv() &&
         !Call->isMustTailCall() && isLegalToPromote(*Call, Target);
}
Type *needful_result_slot_type(CallBase *Call) { return Call->arg_empty() ? nullptr : Call->getParamStructRetType(0); }
Text needful_type_name(MDNode *Tag, unsigned Part) {
  auto *Node = Tag->getNumOperands() > Part ? dyn_cast_or_null<MDNode>(Tag->getOperand(Part)) : nullptr;
  auto *Name = Node && Node->getNumOperands() > 0 ? dyn_cast_or_null<MDString>(Node->getOperand(0)) : nullptr;
  return Text::of(Name ? Name->getString() : "");
}
// A type's node lists those of its fields, and a scalar's names the type that it is a kind of.
bool needful_owner_has_pointer(MDNode *Tag) {
  SmallSetVector<MDNode *, 16> Types;
  if (auto *Owner = dyn_cast_or_null<MDNode>(Tag->getOperand(0)))
    Types.insert(Owner);
  for (size_t Next = 0; Next < Types.size(); ++Next)
    for (const MDOperand &Part : Types[Next]->operands()) {
      if (auto *Name = dyn_cast_or_null<MDString>(Part); Name && Name->getString() == "any pointer")
        return true;
      if (auto *Field = dyn_cast_or_null<MDNode>(Part))
        Types.insert(Field);
    }
  return false;
}
bool needful_has_bundles(CallBase *Call) { return Call->hasOperandBundles(); }
bool needful_is_must_tail(CallInst *Call) { return Call->isMustTailCall(); }
bool needful_is_static_alloca(AllocaInst *Slot) { return Slot->isStaticAlloca(); }
Text needful_assembly_text(CallBase *Call) {
  return Text::of(cast<InlineAsm>(Call->getCalledOperand())->getAsmString());
}
Text needful_assembly_constraints(CallBase *Call) {
  return Text::of(cast<InlineAsm>(Call->getCalledOperand())->getConstraintString());
}

MDNode *needful_metadata(Instruction *I, Text Kind) {
  return I->hasMetadataOtherThanDebugLoc() ? I->getMetadata(Kind.ref()) : nullptr;
}
MDNode *needful_type_tag(Instruction *I) { return I->getMetadata(LLVMContext::MD_tbaa); }

// `Index` is an attribute list's: 0 for the result, then the parameters, and ~0 for the function.
bool needful_has_attribute(Value *Holder, unsigned Index, Text Name) {
  Attribute::AttrKind Kind = Attribute::getAttrKindFromName(Name.ref());
  auto Has = [&](AttributeList List) {
    return Kind == Attribute::None ? List.hasAttributeAtIndex(Index, Name.ref())
                                   : List.hasAttributeAtIndex(Index, Kind);
  };
  auto *Call = dyn_cast<CallBase>(Holder);
  Function *F = Call ? Call->getCalledFunction() : cast<Function>(Holder);
  return (Call && Has(Call->getAttributes())) || (F && Has(F->getAttributes()));
}

Text needful_string_attribute(Function *F, Text Name) {
  return Text::of(F->getFnAttribute(Name.ref()).getValueAsString());
}

// Whether the two lie in different sections, or differ in an attribute of the function other than the `Ignored`.
bool needful_attributes_differ(Function *A, Function *B, Slice<Text> Ignored) {
  auto HasMore = [&](AttributeSet Mine, AttributeSet Theirs) {
    return any_of(Mine, [&](Attribute It) {
      StringRef Name =
          It.isStringAttribute() ? It.getKindAsString() : Attribute::getNameFromAttrKind(It.getKindAsEnum());
      return !is_contained(Theirs, It) && none_of(Ignored.ref(), [&](Text Other) { return Other.ref() == Name; });
    });
  };
  AttributeSet First = A->getAttributes().getFnAttrs(), Second = B->getAttributes().getFnAttrs();
  return A->getSection() != B->getSection() || (First != Second && (HasMore(First, Second) || HasMore(Second, First)));
}

bool needful_is_inline_compatible(Function *Caller, Function *Callee) {
  return AttributeFuncs::areInlineCompatible(*Caller, *Callee);
}

uint64_t needful_parameter_alignment(CallBase *Call, unsigned Index) {
  MaybeAlign Declared = Call->getCalledFunction() ? Call->getCalledFunction()->getParamAlign(Index) : MaybeAlign();
  return std::max(Call->getParamAlign(Index).valueOrOne(), Declared.valueOrOne()).value();
}

uint64_t needful_dereferenceable_bytes(CallBase *Call, unsigned Index) {
  Function *F = Call->getCalledFunction();
  uint64_t Declared = F && Index < F->arg_size() ? F->getParamDereferenceableBytes(Index) : 0;
  return std::max(Call->getParamDereferenceableBytes(Index), Declared);
}

// The least value in the range that the callee declares for a parameter, if it declares one.
Constant *needful_range_start(Function *F, unsigned Index) {
  Attribute Range = F->getParamAttribute(Index, Attribute::Range);
  return Range.isValid() ? ConstantInt::get(F->getArg(Index)->getType(), Range.getRange().getLower()) : nullptr;
}

// Whether a number breaks none of the promises that the call and its callee make about an argument.
bool needful_accepts(CallBase *Call, unsigned Index, Constant *Number) {
  auto *Integer = dyn_cast<ConstantInt>(Number);
  auto Fits = [&](Attribute Range) {
    return !Range.isValid() || (Integer && Range.getRange().contains(Integer->getValue()));
  };
  Function *F = Call->getCalledFunction();
  return Fits(Call->getAttributes().getParamAttr(Index, Attribute::Range)) &&
         (!F || Fits(F->getParamAttribute(Index, Attribute::Range))) && !(Call->getParamNoFPClass(Index) & fcZero);
}

bool needful_is_interposable(GlobalValue *G) { return G->isInterposable(); }
bool needful_is_dso_local(GlobalValue *G) { return G->isDSOLocal(); }
bool needful_has_exact_definition(Function *F) { return F->hasExactDefinition(); }
bool needful_has_constant_contents(GlobalVariable *G) { return G->isConstant() && G->hasDefinitiveInitializer(); }
uint64_t needful_guid(Function *F) { return F->getGUID(); }

uint64_t needful_fingerprint(Function *F) { return StructuralHash(*F, true); }

bool needful_same_body(Function *A, Function *B) {
  GlobalNumberState Numbers;
  // The comparator passes over type tags.
  auto HaveSameTags = [](Instruction &First, Instruction &Second) {
    return First.getAAMetadata() == Second.getAAMetadata();
  };
  return FunctionComparator(A, B, &Numbers).compare() == 0 &&
         std::equal(inst_begin(A), inst_end(A), inst_begin(B), inst_end(B), HaveSameTags);
}

Text needful_constant_string(Value *Pointer) {
  StringRef Contents;
  return getConstantStringInfo(Pointer, Contents) ? Text::of(Contents.empty() ? "" : Contents) : Text{nullptr, 0};
}

Constant *needful_fold(Instruction *I, Slice<Constant *> Operands) {
  return ConstantFoldInstOperands(I, Operands.ref(), I->getDataLayout(), nullptr, false);
}

Value *needful_simplify_given(Instruction *I, Value *Input, Value *Given) {
  return simplifyWithOpReplaced(I, Input, Given, SimplifyQuery(I->getDataLayout()), true);
}

// The one object that a pointer is based on, if there is only one.
// Unlike `getUnderlyingObjects`, this stops at a second object. An interpreter's phis can lead to hundreds.
const Value *needful_underlying_object(Value *Pointer) {
  SmallPtrSet<const Value *, 16> Seen;
  SmallVector<const Value *, 16> Sources{Pointer};
  const Value *Found = nullptr;
  for (size_t Next = 0; Next < Sources.size(); Next++) {
    const Value *Source = getUnderlyingObject(Sources[Next], 12);
    if (auto *Phi = dyn_cast<PHINode>(Source)) {
      if (Seen.insert(Phi).second)
        append_range(Sources, Phi->incoming_values());
    } else if (auto *Select = dyn_cast<SelectInst>(Source)) {
      if (Seen.insert(Select).second)
        Sources.append({Select->getTrueValue(), Select->getFalseValue()});
    } else if (Found && Found != Source) {
      return nullptr;
    } else {
      Found = Source;
    }
  }
  return Found;
}

Value *needful_strip_offsets(Module *M, Value *Pointer, int64_t *Bytes) {
  return GetPointerBaseWithConstantOffset(Pointer, *Bytes, M->getDataLayout());
}

Displacement needful_displacement(Module *M, GEPOperator *Address) {
  const DataLayout &Layout = M->getDataLayout();
  unsigned Width = Layout.getIndexTypeSizeInBits(Address->getType());
  ScaledIndices Scaled;
  APInt Fixed(Width, 0);
  if (Address->getType()->isVectorTy() || !Address->collectOffset(Layout, Width, Scaled, Fixed))
    return {0, 1, false};
  Displacement Result{Fixed.getSExtValue(), 0, true};
  for (auto &[Index, Scale] : Scaled) {
    Result.Stride = std::gcd(Result.Stride, Scale.abs().getZExtValue());
    Result.Ascends &= Address->hasNoUnsignedWrap() || (Address->isInBounds() && isKnownNonNegative(Index, Layout));
  }
  return Result;
}

// Zero for a type without a fixed size.
uint64_t needful_store_size(Module *M, Type *T) {
  return T->isSized() && !T->isScalableTy() ? M->getDataLayout().getTypeStoreSize(T).getFixedValue() : 0;
}

Text needful_struct_name(StructType *T) { return Text::of(T->hasName() ? T->getName() : ""); }

Text needful_compilation_unit(Function *F) {
  return Text::of(F->getSubprogram() && F->getSubprogram()->getUnit() ? F->getSubprogram()->getUnit()->getFilename()
                                                                      : "");
}

DILocation *needful_location(Instruction *I) { return I->getDebugLoc().get(); }
Text needful_location_file(DILocation *At) { return Text::of(At->getFilename()); }
Text needful_location_folder(DILocation *At) { return Text::of(At->getDirectory()); }
Text needful_location_scope(DILocation *At) { return Text::of(At->getScope()->getSubprogram()->getName()); }
Text needful_location_symbol(DILocation *At) { return Text::of(At->getScope()->getSubprogram()->getLinkageName()); }
unsigned needful_location_scope_line(DILocation *At) { return At->getScope()->getSubprogram()->getLine(); }

size_t needful_debug_record_count(Function *F) {
  size_t Count = 0;
  for (Instruction &I : instructions(F))
    Count += range_size(I.getDbgRecordRange());
  return Count;
}

bool needful_constant_bits(Constant *C, uint64_t *Words) {
  APInt Bits(128, 0);
  if (auto *Integer = dyn_cast<ConstantInt>(C))
    Bits = Integer->getValue().zextOrTrunc(128);
  else if (auto *Float = dyn_cast<ConstantFP>(C))
    Bits = Float->getValueAPF().bitcastToAPInt().zextOrTrunc(128);
  else if (!isa<UndefValue, ConstantPointerNull>(C))
    return false;
  std::copy_n(Bits.getRawData(), 2, Words);
  return true;
}

bool needful_is_thread_dependent(Constant *C) { return C->isThreadDependent(); }
// Null past the last.
Text needful_producer(Module *M, unsigned Index) {
  NamedMDNode *All = M->getNamedMetadata("llvm.ident");
  if (!All || Index >= All->getNumOperands())
    return {nullptr, 0};
  return Text::of(cast<MDString>(All->getOperand(Index)->getOperand(0))->getString());
}

Text needful_triple(Module *M) { return Text::of(LLVMGetTarget(wrap(M))); }

// Negative without LLVM's own profile.
int64_t needful_entry_count(Function *F) { return F->getEntryCount() ? F->getEntryCount()->getCount() : -1; }

void needful_demangle(Text Name, void *Out, void (*Receive)(void *, Text)) {
  Receive(Out, Text::of(demangle(Name.ref())));
}
}
