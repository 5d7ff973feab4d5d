;;; Builds and drops many binary trees while one large tree stays alive. Nearly
;;; everything dies young.

(define (make-tree depth)
  (if (= depth 0)
      '()
      (cons (make-tree (- depth 1)) (make-tree (- depth 1)))))

(define (count-nodes tree)
  (if (null? tree)
      0
      (+ 1 (count-nodes (car tree)) (count-nodes (cdr tree)))))

(define (checked-count tree depth)
  (let ((nodes (count-nodes tree)))
    (unless (= nodes (- (expt 2 depth) 1))
      (error "a tree has the wrong number of nodes:" depth nodes))
    nodes))

(define (say . items)
  (for-each display items)
  (newline))

(define largest 19)
(define long-lived (make-tree largest))

(do ((depth 4 (+ depth 4))) ((> depth largest))
  (let ((trees (expt 2 (- largest depth))))
    (do ((i 0 (+ i 1))
         (nodes 0 (+ nodes (checked-count (make-tree depth) depth))))
        ((= i trees) (say trees " trees of depth " depth ": " nodes " nodes")))))

(say "the long-lived tree: " (checked-count long-lived largest) " nodes")
