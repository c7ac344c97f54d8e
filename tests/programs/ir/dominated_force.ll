; A force that another dominates is that one's result: the work stands once in the clone, and there is no memo.

declare i32 @work(i32) memory(none) nounwind willreturn
declare i1 @coin()
declare void @use(i32)

define dso_local void @twice(i32 %value) {
  %first = call i1 @coin()
  br i1 %first, label %once, label %done
once:
  call void @use(i32 %value)
  %second = call i1 @coin()
  br i1 %second, label %again, label %done
again:
  call void @use(i32 %value)
  br label %done
done:
  ret void
}

; CHECK-LABEL: define void @caller(
; CHECK-NEXT:    call void @twice.lazy(i32 %a)
define void @caller(i32 %a) norecurse {
  %value = call i32 @work(i32 %a)
  call void @twice(i32 %value)
  ret void
}

; CHECK-LABEL: define internal void @twice.lazy(
; CHECK-NEXT:    %first = call i1 @coin()
; CHECK-NEXT:    br i1 %first, label %once, label %done
; CHECK:       once:
; CHECK-NEXT:    [[VALUE:%.*]] = call i32 @work(
; CHECK-NEXT:    call void @use(i32 [[VALUE]])
; CHECK:       again:
; CHECK-NEXT:    call void @use(i32 [[VALUE]])
