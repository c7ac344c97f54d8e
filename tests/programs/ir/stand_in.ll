; What is passed in place of a skipped value keeps the parameter's promises.
; settings: --mode=naive

declare i32 @count(i32) memory(none) nounwind willreturn
declare ptr @locate(i32) memory(none) nounwind willreturn
declare void @use(...)

; CHECK: [[SCRATCH:@.*]] = {{.*}} [24 x i8] zeroinitializer, align 16

define dso_local void @show(i1 %wanted, i32 noundef range(i32 5, 9) %n, ptr noundef align 16 dereferenceable(24) %p) {
  br i1 %wanted, label %yes, label %no
yes:
  call void (...) @use(i32 %n, ptr %p)
  ret void
no:
  ret void
}

; CHECK-LABEL: define void @caller(
; CHECK-DAG:     phi i32 {{.*}}[ 5, %
; CHECK-DAG:     phi ptr {{.*}}[ [[SCRATCH]], %
; CHECK:         call void @show(
define void @caller(i1 %wanted, i32 %a) {
  %n = call i32 @count(i32 %a)
  %p = call ptr @locate(i32 %a)
  call void @show(i1 %wanted, i32 %n, ptr %p)
  ret void
}
