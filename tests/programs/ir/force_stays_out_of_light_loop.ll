; The callee reads its argument only for the missing samples, in a loop that is vectorised as a blend. A test of the
; memo in that loop would keep it scalar, so the copy forces the work on its way in.

declare i32 @work(i32) memory(none) nounwind willreturn

define dso_local void @fill_gaps(ptr %samples, i64 %count, i32 %fallback) {
entry:
  %is_empty = icmp eq i64 %count, 0
  br i1 %is_empty, label %done, label %loop
loop:
  %index = phi i64 [ 0, %entry ], [ %next, %loop ]
  %at = getelementptr inbounds i32, ptr %samples, i64 %index
  %old = load i32, ptr %at
  %is_missing = icmp slt i32 %old, 0
  %new = select i1 %is_missing, i32 %fallback, i32 %old
  store i32 %new, ptr %at
  %next = add nuw i64 %index, 1
  %is_last = icmp eq i64 %next, %count
  br i1 %is_last, label %done, label %loop
done:
  ret void
}

; CHECK-LABEL: define void @repair(
; CHECK:         call void @fill_gaps.lazy(
define void @repair(ptr %samples, i64 %count, i32 %seed) norecurse {
  %first = call i32 @work(i32 %seed)
  %fallback = call i32 @work(i32 %first)
  call void @fill_gaps(ptr %samples, i64 %count, i32 %fallback)
  ret void
}

; CHECK-LABEL: define internal void @fill_gaps.lazy(
; CHECK:         call i32 @work(
; CHECK:       {{^}}loop:
; CHECK-NOT:     {{call|br}}
; CHECK:         select i1 %is_missing
; CHECK-NOT:     {{call|br}}
; CHECK:         br i1 %is_last
