// Debug information for code that has moved to a function of its own.
#include "shim.h"

#include "llvm/IR/DIBuilder.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace {

// Gives a function a subprogram of its own, and copies scopes and variables into that as they are met.
class Adoption {
  Function &F;
  DIBuilder Builder;
  DISubprogram *Home;
  DenseMap<const MDNode *, MDNode *> Scopes;
  DenseMap<DILocalVariable *, DILocalVariable *> Variables;

  DebugLoc adopt(const DebugLoc &At) {
    return At ? DebugLoc::replaceInlinedAtSubprogram(At, *Home, F.getContext(), Scopes)
              : DebugLoc(DILocation::get(F.getContext(), 0, 0, Home));
  }

  DILocalVariable *adopt(DILocalVariable *Old) {
    DILocalVariable *&New = Variables[Old];
    if (!New)
      New = Builder.createAutoVariable(
          DILocalScope::cloneScopeForSubprogram(*Old->getScope(), *Home, F.getContext(), Scopes), Old->getName(),
          Old->getFile(), Old->getLine(), Old->getType(), false, Old->getFlags());
    return New;
  }

  bool isForeign(Value *V) const {
    if (auto *I = dyn_cast<Instruction>(V))
      return I->getFunction() != &F;
    return isa<Argument>(V) && cast<Argument>(V)->getParent() != &F;
  }

  void adopt(DbgRecord &Record) {
    // Labels, and variables that live in memory, stay with the frame that has them.
    auto *Binding = dyn_cast<DbgVariableRecord>(&Record);
    if (!Binding || Binding->getType() != DbgVariableRecord::LocationType::Value)
      return Record.eraseFromParent();
    if (any_of(Binding->location_ops(), [&](Value *V) { return isForeign(V); }))
      Binding->setKillLocation();
    // The variables of an inlined function go on belonging to it.
    if (!Binding->getDebugLoc().getInlinedAt())
      Binding->setVariable(adopt(Binding->getVariable()));
    Binding->setDebugLoc(adopt(Binding->getDebugLoc()));
  }

public:
  Adoption(Function &F, DISubprogram &Old) : F(F), Builder(*F.getParent(), false, Old.getUnit()) {
    Home = Builder.createFunction(
        Old.getFile(), F.getName(), F.getName(), Old.getFile(), Old.getLine(),
        Builder.createSubroutineType(Builder.getOrCreateTypeArray({})), Old.getLine(), DINode::FlagArtificial,
        DISubprogram::SPFlagDefinition | DISubprogram::SPFlagOptimized | DISubprogram::SPFlagLocalToUnit);
    F.setSubprogram(Home);
    Builder.finalizeSubprogram(Home);
  }

  void adopt(Instruction &I) {
    for (DbgRecord &Record : make_early_inc_range(I.getDbgRecordRange()))
      adopt(Record);
    I.setDebugLoc(adopt(I.getDebugLoc()));
    updateLoopMetadataDebugLocations(I, [&](Metadata *Node) -> Metadata * {
      auto *At = dyn_cast_or_null<DILocation>(Node);
      return At ? adopt(DebugLoc(At)).get() : Node;
    });
  }
};

} // namespace

// Makes the locations and variables of code that was copied out of `Origin` valid in `F`.
extern "C" void needful_adopt_locations(Function *F, Function *Origin) {
  if (!Origin->getSubprogram()) {
    stripDebugInfo(*F);
    return;
  }
  Adoption Moved(*F, *Origin->getSubprogram());
  for (Instruction &I : instructions(F))
    Moved.adopt(I);
}
