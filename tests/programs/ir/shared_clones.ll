; Call sites with the same work share a clone that holds it. Those that pass closures share one whatever their work.
; A caller that has the value keeps the original.
; settings: --mode=naive

declare i32 @work(i32) memory(none) nounwind willreturn
declare i1 @coin()
declare void @use(i32)
declare i32 @wide_work(i32, i32, i32, i32, i32, i32, i32, i32, i32) memory(none) nounwind willreturn
declare i32 @other_work(i32, i32, i32, i32, i32, i32, i32, i32, i32) memory(none) nounwind willreturn

define dso_local void @maybe(i32 %value) {
  %wanted = call i1 @coin()
  br i1 %wanted, label %yes, label %no
yes:
  call void @use(i32 %value)
  ret void
no:
  ret void
}

; CHECK-LABEL: define void @same_work(
; CHECK-NEXT:    call void [[IN_PLACE:@maybe.lazy[.0-9]*]](i32 %a)
; CHECK-NEXT:    call void [[IN_PLACE]](i32 %b)
; CHECK-NEXT:    call void @maybe(i32 %b)
define void @same_work(i32 %a, i32 %b) norecurse {
  %first = call i32 @work(i32 %a)
  call void @maybe(i32 %first)
  %second = call i32 @work(i32 %b)
  call void @maybe(i32 %second)
  call void @maybe(i32 %b)
  ret void
}

; CHECK-LABEL: define void @different_work(
; CHECK:         call void [[BY_CLOSURE:@maybe.lazy[.0-9]*]](ptr
; CHECK-COUNT-3: call void [[BY_CLOSURE]](ptr
define void @different_work(i32 %a, i32 %b, i32 %c, i32 %d, i32 %e, i32 %f, i32 %g, i32 %h, i32 %i) norecurse {
  %first = call i32 @wide_work(i32 %a, i32 %b, i32 %c, i32 %d, i32 %e, i32 %f, i32 %g, i32 %h, i32 %i)
  call void @maybe(i32 %first)
  call void @maybe(i32 %first)
  %second = call i32 @other_work(i32 %i, i32 %h, i32 %g, i32 %f, i32 %e, i32 %d, i32 %c, i32 %b, i32 %a)
  call void @maybe(i32 %second)
  call void @maybe(i32 %second)
  ret void
}
